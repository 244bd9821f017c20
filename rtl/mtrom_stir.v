// The first two shifts of a 32-bit xorshift, which are one level of LUTs.
//
// Yosys cannot see that a carry chain follows. Flattened, it would share these terms and make three levels.
(* keep_hierarchy *)
module mtrom_stir (
    input  wire [31:0] state,
    output wire [31:0] stirred
);
  wire [31:0] first = state ^ (state << 13);
  assign stirred = first ^ (first >> 17);
endmodule
