// The combinational part of Calyx's primitives/binary_operators.futil, and primitives/unsynthesizable.futil.

module std_sadd #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left + right;
endmodule

module std_ssub #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left - right;
endmodule

module std_slsh #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left << right;
endmodule

module std_srsh #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = $signed(left) >>> right;
endmodule

module std_sgt #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = $signed(left) > $signed(right);
endmodule

module std_slt #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = $signed(left) < $signed(right);
endmodule

module std_seq #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left == right;
endmodule

module std_sneq #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left != right;
endmodule

module std_sge #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = $signed(left) >= $signed(right);
endmodule

module std_sle #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = $signed(left) <= $signed(right);
endmodule

module std_fp_add #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left + right;
endmodule

module std_fp_sub #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left - right;
endmodule

module std_fp_sadd #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left + right;
endmodule

module std_fp_ssub #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left - right;
endmodule

module std_fp_gt #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left > right;
endmodule

module std_fp_sgt #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire [WIDTH-1:0] left, right, output wire out);
  assign out = $signed(left) > $signed(right);
endmodule

module std_fp_slt #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire [WIDTH-1:0] left, right, output wire out);
  assign out = $signed(left) < $signed(right);
endmodule

module std_signext #(parameter IN_WIDTH = 32, OUT_WIDTH = 32) (
    input wire [IN_WIDTH-1:0] in, output wire [OUT_WIDTH-1:0] out);
  wire [OUT_WIDTH+IN_WIDTH-1:0] wide = {{OUT_WIDTH{in[IN_WIDTH-1]}}, in};
  assign out = wide[OUT_WIDTH-1:0];
endmodule

module std_const_mult #(parameter WIDTH = 32, parameter [WIDTH-1:0] VALUE = 1) (
    input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out);
  assign out = in * VALUE;
endmodule

module std_unsyn_mult #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left * right;
endmodule

module std_unsyn_div #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left / right;
endmodule

module std_unsyn_mod #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left % right;
endmodule

module std_unsyn_smult #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left * right;
endmodule

module std_unsyn_sdiv #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = $signed(left) / $signed(right);
endmodule

module std_unsyn_smod #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = $signed(left) % $signed(right);
endmodule
