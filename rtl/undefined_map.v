// A techmap file for Yosys. A division by zero has no defined value, and Yosys's own gates would give it one.
(* techmap_celltype = "$div $mod" *)
module undefined_for_zero_divisor (A, B, Y);
  parameter _TECHMAP_CELLTYPE_ = "";
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;

  wire [Y_WIDTH-1:0] result;
  if (_TECHMAP_CELLTYPE_ == "$div" && A_SIGNED) assign result = $signed(A) / $signed(B);
  else if (_TECHMAP_CELLTYPE_ == "$div") assign result = A / B;
  else if (A_SIGNED) assign result = $signed(A) % $signed(B);
  else assign result = A % B;
  mtrom_divisor_check _TECHMAP_REPLACE_ (.DIVISOR(B), .A(result), .Y(Y));
endmodule
