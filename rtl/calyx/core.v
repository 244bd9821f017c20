// Calyx's primitives/compile.futil and primitives/core.futil.

// Any value will do, and 0 is the same in a simulator and on a chip.
module undef #(parameter WIDTH = 32) (output wire [WIDTH-1:0] out);
  assign out = 0;
endmodule

module std_const #(parameter WIDTH = 32, parameter [WIDTH-1:0] VALUE = 0) (output wire [WIDTH-1:0] out);
  assign out = VALUE;
endmodule

module std_wire #(parameter WIDTH = 32) (input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out);
  assign out = in;
endmodule

module std_not #(parameter WIDTH = 32) (input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out);
  assign out = ~in;
endmodule

module std_slice #(parameter IN_WIDTH = 32, OUT_WIDTH = 32) (
    input wire [IN_WIDTH-1:0] in, output wire [OUT_WIDTH-1:0] out);
  assign out = in[OUT_WIDTH-1:0];
endmodule

module std_pad #(parameter IN_WIDTH = 32, OUT_WIDTH = 32) (
    input wire [IN_WIDTH-1:0] in, output wire [OUT_WIDTH-1:0] out);
  wire [OUT_WIDTH+IN_WIDTH-1:0] wide = {{OUT_WIDTH{1'b0}}, in};
  assign out = wide[OUT_WIDTH-1:0];
endmodule

module std_cat #(parameter LEFT_WIDTH = 32, RIGHT_WIDTH = 32, OUT_WIDTH = 64) (
    input wire [LEFT_WIDTH-1:0] left, input wire [RIGHT_WIDTH-1:0] right, output wire [OUT_WIDTH-1:0] out);
  assign out = {left, right};
endmodule

// Bits START_IDX to END_IDX, both included, as far as `out` has room.
module std_bit_slice #(parameter IN_WIDTH = 32, START_IDX = 0, END_IDX = 31, OUT_WIDTH = 32) (
    input wire [IN_WIDTH-1:0] in, output wire [OUT_WIDTH-1:0] out);
  wire [OUT_WIDTH+IN_WIDTH-1:0] kept = {{OUT_WIDTH{1'b0}}, in & ~({IN_WIDTH{1'b1}} << END_IDX + 1)};
  assign out = kept[START_IDX+:OUT_WIDTH];
endmodule

module std_mux #(parameter WIDTH = 32) (input wire cond, input wire [WIDTH-1:0] tru, fal, output wire [WIDTH-1:0] out);
  assign out = cond ? tru : fal;
endmodule

module std_add #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left + right;
endmodule

module std_sub #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left - right;
endmodule

module std_lsh #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left << right;
endmodule

module std_rsh #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left >> right;
endmodule

module std_and #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left & right;
endmodule

module std_or #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left | right;
endmodule

module std_xor #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  assign out = left ^ right;
endmodule

module std_gt #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left > right;
endmodule

module std_lt #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left < right;
endmodule

module std_eq #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left == right;
endmodule

module std_neq #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left != right;
endmodule

module std_ge #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left >= right;
endmodule

module std_le #(parameter WIDTH = 32) (input wire [WIDTH-1:0] left, right, output wire out);
  assign out = left <= right;
endmodule

module std_reg #(parameter WIDTH = 32) (
    input wire clk, reset, write_en, input wire [WIDTH-1:0] in, output reg [WIDTH-1:0] out, output reg done);
  always @(posedge clk) begin
    done <= write_en && !reset;
    if (reset) out <= 0;
    else if (write_en) out <= in;
  end
endmodule

module init_one_reg #(parameter WIDTH = 32) (
    input wire clk, reset, write_en, input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out, output wire done);
  localparam [WIDTH-1:0] ONE = 1;
  wire [WIDTH-1:0] flipped;
  std_reg #(WIDTH) store (.clk(clk), .reset(reset), .write_en(write_en), .in(in ^ ONE), .out(flipped), .done(done));
  assign out = flipped ^ ONE;
endmodule

module std_bypass_reg #(parameter WIDTH = 32) (
    input wire clk, reset, write_en, input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out, output wire done);
  wire [WIDTH-1:0] stored;
  std_reg #(WIDTH) store (.clk(clk), .reset(reset), .write_en(write_en), .in(in), .out(stored), .done(done));
  assign out = write_en ? in : stored;
endmodule

// Passes a word straight through, and keeps the one that the follower was not ready for.
module std_skid_buffer #(parameter WIDTH = 32) (
    input wire clk, reset, i_valid, i_ready, input wire [WIDTH-1:0] in,
    output wire [WIDTH-1:0] out, output wire o_valid, o_ready);
  reg             full;
  reg [WIDTH-1:0] kept;

  assign out = full ? kept : in;
  assign o_valid = full || i_valid;
  assign o_ready = !full;

  always @(posedge clk) begin
    full <= !reset && o_valid && !i_ready;
    kept <= out;
  end
endmodule
