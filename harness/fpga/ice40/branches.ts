// A synthesis that keeps the source's branches, so that an x in a test reaches all that a simulator's x would.
import type { Dut } from '../dut.js';

const BRANCH_MAP = 'mtrom_branches.v';

/**
 * Each test of an `if` or a `case` goes through a LUT that synthesis cannot see into. What a `case` without a default
 * leaves unassigned is a latch, which is open for all known values and else gives x.
 */
const BRANCH_CELLS = String.raw`
module \$eqx #(parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1)
    (input [A_WIDTH-1:0] A, input [B_WIDTH-1:0] B, output [Y_WIDTH-1:0] Y);
  wire equal, opaque;
  \$eq #(.A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(1))
    compare (.A(A), .B(B), .Y(equal));
  SB_LUT4 #(.LUT_INIT(16'haaaa)) barrier (.I0(equal), .I1(1'b0), .I2(1'b0), .I3(1'b0), .O(opaque));
  assign Y = opaque;
endmodule
module \$dlatch #(parameter WIDTH = 1, EN_POLARITY = 1) (input EN, input [WIDTH-1:0] D, output [WIDTH-1:0] Q);
  genvar i;
  for (i = 0; i < WIDTH; i = i + 1)
    SB_LUT4 #(.LUT_INIT(EN_POLARITY ? 16'h9999 : 16'h6666)) latch (.I0(D[i]), .I1(EN), .I2(1'b0), .I3(1'b0), .O(Q[i]));
endmodule
`;

/**
 * A simulator takes neither arm of `case (x) 0: q <= 5; 1: q <= 9; endcase`, so q keeps its value. Synthesis sees that
 * bit 0 is 1 in both arms, and leaves no trace of the x there. This netlist has that trace.
 */
export function keepBranches<Part extends Dut>(part: Part): Part {
  const { top, files, read } = part.sources;
  const elaborate = `hierarchy -top ${top}; attrmap -remove full_case -remove always_comb; proc -ifx -norom; flatten`;
  const script = `${read}; ${elaborate}; opt_expr -keepdc; opt_merge; techmap -map ${BRANCH_MAP}`;
  const sources = { top, files: { ...files, [BRANCH_MAP]: BRANCH_CELLS }, read: script };
  // Synthesis would take the sources of `checks` in place of these.
  return { ...part, sources, checks: undefined, datapath: part.datapath && keepBranches(part.datapath) };
}
