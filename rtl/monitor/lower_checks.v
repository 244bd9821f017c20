// For Yosys's techmap: turns its formal cells into black boxes that synthesis keeps, and that mtrom then wires up.
// With SYMBOLIC, for a proof, a free value stays free. On a chip it is 0.

`ifdef SAMPLERS
// The flip-flops that Yosys before 0.37 gives an assertion in a block with an asynchronous reset. `chformal -early`
// takes away only plain ones.
(* techmap_celltype = "$adff" *)
module lower_sampler #(
    parameter WIDTH = 1, CLK_POLARITY = 1, ARST_POLARITY = 1, ARST_VALUE = 0
) (input CLK, ARST, input [WIDTH-1:0] D, output [WIDTH-1:0] Q);
  \$dff #(.WIDTH(WIDTH), .CLK_POLARITY(CLK_POLARITY)) _TECHMAP_REPLACE_ (.CLK(CLK), .D(ARST == ARST_POLARITY ? ARST_VALUE : D), .Q(Q));
endmodule
`else

(* techmap_celltype = "$assert $assume $cover" *)
module lower_plain #(parameter _TECHMAP_CELLTYPE_ = "") (input A, EN);
  localparam KIND = _TECHMAP_CELLTYPE_ == "$assert" ? 0 : _TECHMAP_CELLTYPE_ == "$assume" ? 1 : 2;
  (* keep *) mtrom_check #(.KIND(KIND)) _TECHMAP_REPLACE_ (.A(A), .EN(EN));
endmodule

// Yosys 0.37 and later have one cell for all. A trigger with no signal means an initial block.
(* techmap_celltype = "$check" *)
module lower_check #(
    parameter FLAVOR = "", PRIORITY = 0, FORMAT = "", ARGS_WIDTH = 0, TRG_ENABLE = 0, TRG_WIDTH = 0, TRG_POLARITY = 0
) (input A, EN, input [TRG_WIDTH-1:0] TRG, input [ARGS_WIDTH-1:0] ARGS);
  localparam KIND = FLAVOR == "assert" ? 0 : FLAVOR == "assume" ? 1 : 2;
  wire is_due;
  if (TRG_ENABLE && TRG_WIDTH == 0) \$initstate first (.Y(is_due));
  else assign is_due = 1'b1;
  if (FLAVOR != "live" && FLAVOR != "fair") (* keep *) mtrom_check #(.KIND(KIND)) _TECHMAP_REPLACE_ (.A(A), .EN(EN && is_due));
endmodule

(* techmap_celltype = "$initstate" *)
module lower_initstate (output Y);
  wire has_started;
  mtrom_latch started (.D(1'b1), .Q(has_started));
  assign Y = !has_started;
endmodule

(* techmap_celltype = "$anyconst $anyseq" *)
module lower_free #(parameter _TECHMAP_CELLTYPE_ = "", WIDTH = 1) (output [WIDTH-1:0] Y);
`ifdef SYMBOLIC
  if (_TECHMAP_CELLTYPE_ == "$anyconst") \$ff #(.WIDTH(WIDTH)) _TECHMAP_REPLACE_ (.D(Y), .Q(Y));
  else assign Y = {WIDTH{1'bx}};
`else
  assign Y = 0;
`endif
endmodule
`endif
