export const COUNTER = `module counter #(parameter W = 4, parameter signed [7:0] STEP = 1, parameter FILE = "")
    (input clk, rst, en, output reg [W-1:0] q, output [7:0] word);
  reg [7:0] rom [0:1];
  initial if (FILE != "") $readmemh(FILE, rom);
  assign word = FILE != "" ? rom[q[0]] : 0;
  always @(posedge clk) if (rst) q <= 0; else if (en) q <= q + STEP + \`ifdef SYNTHESIS \`SKEW \`else 0 \`endif;
endmodule
`;

/** A bench of 20 cycles with no dump of its own. `more` is on line 6, and `last` runs at its end on line 7. */
export const bench = ({ more = '', last = '', settings = ".W(W), .STEP(-8'sd3)" } = {}) => `\`timescale 1ns/1ps
module tb;
  parameter W = 6;
  reg clk = 0, rst = 1, en = 1; wire [W-1:0] q; always #5 clk = !clk;
  counter #(${settings}) dut (.clk(clk), .rst(rst), .en(en), .q(q), .word());
  ${more}
  initial begin #22 rst = 0; #180 ${last}; $finish; end
endmodule
`;

export const SOUND = { defines: { SKEW: 0 } };
