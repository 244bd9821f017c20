// The multipliers of Calyx's binary_operators.futil, pipelined.futil and stallable.futil. With MTROM_DSP defined they
// are written with `*`, of which synthesis makes DSP blocks.

// `left * right`, modulo 2 ** WIDTH, counting only bits FIRST to LAST - 1 of `right`. For a DSP those must be all.
// A row is written as "add or pass", which fits the LUT beside an iCE40's carry.
module mtrom_product_rows #(parameter WIDTH = 32, RIGHT_WIDTH = 32, FIRST = 0, LAST = 32, SIGNED = 0) (
    input wire [WIDTH-1:0] left, input wire [RIGHT_WIDTH-1:0] right, output reg [WIDTH-1:0] out);
  reg [WIDTH-1:0] sum, below;
  integer row;

`ifdef MTROM_DSP
  wire [WIDTH+RIGHT_WIDTH-1:0] extended = {{WIDTH{SIGNED != 0 && right[RIGHT_WIDTH-1]}}, right};
  always @* out = left * extended[WIDTH-1:0];
`else
  always @* begin
    sum = 0;
    for (row = FIRST; row < LAST; row = row + 1) begin
      below = sum & ~({WIDTH{1'b1}} << row);
      // The top bit of a signed number has a negative weight.
      if (right[row]) sum = (SIGNED != 0 && row == RIGHT_WIDTH - 1 ? (sum >> row) - left : (sum >> row) + left) << row | below;
    end
    out = sum;
  end
`endif
endmodule

// Two stages: sums of a few rows each, side by side, and then their sum. A longer chain of rows would set the clock.
// `out` is the product without its FRAC_WIDTH lowest bits, so it rounds down.
module mtrom_multiplier #(parameter WIDTH = 32, FRAC_WIDTH = 0, SIGNED = 0) (
    input wire clk, reset,
    input wire clear,    // the first stage takes 0 instead of the operands
    input wire take,     // the first stage moves
    input wire deliver,  // the second stage moves
    input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
`ifdef MTROM_DSP
  localparam ROWS = WIDTH;
`else
  localparam ROWS = 4;
`endif
  localparam BITS = WIDTH + FRAC_WIDTH, SUMS = (WIDTH + ROWS - 1) / ROWS;

  wire [2*WIDTH-1:0] extended = {{WIDTH{SIGNED != 0 && left[WIDTH-1]}}, left};
  wire [SUMS*BITS-1:0] sums;
  reg [SUMS*BITS-1:0] held;
  reg [BITS-1:0] total, product;
  integer part;

  genvar first;
  generate
    for (first = 0; first < WIDTH; first = first + ROWS) begin : rows
      mtrom_product_rows #(BITS, WIDTH, first, first + ROWS < WIDTH ? first + ROWS : WIDTH, SIGNED) some (
          extended[BITS-1:0], right, sums[first/ROWS*BITS+:BITS]);
    end
  endgenerate

  // From the highest sum down, and each only from its lowest bit that can be set.
  always @* begin
    total = 0;
    for (part = SUMS - 1; part >= 0; part = part - 1)
      total = (total >> part * ROWS) + (held[part*BITS+:BITS] >> part * ROWS) << part * ROWS;
  end
  assign out = product[BITS-1:FRAC_WIDTH];

  always @(posedge clk) begin
    if (reset || clear) held <= 0;
    else if (take) held <= sums;
    if (reset) product <= 0;
    else if (deliver) product <= total;
  end
endmodule

// `done` follows two cycles of `go`. The product stays once `go` falls.
module mtrom_mult_pipe #(parameter WIDTH = 32, FRAC_WIDTH = 0, SIGNED = 0) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out, output reg done);
  reg started;

  mtrom_multiplier #(WIDTH, FRAC_WIDTH, SIGNED) multiplier (clk, reset, !go, 1'b1, go, left, right, out);

  always @(posedge clk) begin
    started <= go && !reset;
    done <= go && started && !reset;
  end
endmodule

// Takes operands in every cycle without `stall`, and gives their product four such cycles later.
module mtrom_pipelined_mult #(parameter WIDTH = 32, FRAC_WIDTH = 0, SIGNED = 0) (
    input wire clk, reset, stall, input wire [WIDTH-1:0] left, right, output reg [WIDTH-1:0] out);
  reg [WIDTH-1:0] held_left, held_right;
  wire [WIDTH-1:0] product;

  mtrom_multiplier #(WIDTH, FRAC_WIDTH, SIGNED) multiplier (
      clk, reset, 1'b0, !stall, !stall, held_left, held_right, product);

  always @(posedge clk)
    if (reset) {held_left, held_right, out} <= 0;
    else if (!stall) {held_left, held_right, out} <= {left, right, product};
endmodule

module std_mult_pipe #(parameter WIDTH = 32) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out, output wire done);
  mtrom_mult_pipe #(WIDTH, 0, 0) pipe (clk, reset, go, left, right, out, done);
endmodule

// The low half of a product is the same with and without signs.
module std_smult_pipe #(parameter WIDTH = 32) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out, output wire done);
  mtrom_mult_pipe #(WIDTH, 0, 0) pipe (clk, reset, go, left, right, out, done);
endmodule

module std_fp_mult_pipe #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out, output wire done);
  mtrom_mult_pipe #(WIDTH, FRAC_WIDTH, 0) pipe (clk, reset, go, left, right, out, done);
endmodule

module std_fp_smult_pipe #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out, output wire done);
  mtrom_mult_pipe #(WIDTH, FRAC_WIDTH, 1) pipe (clk, reset, go, left, right, out, done);
endmodule

module pipelined_mult #(parameter WIDTH = 32) (
    input wire clk, reset, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  mtrom_pipelined_mult #(WIDTH, 0, 0) pipe (clk, reset, 1'b0, left, right, out);
endmodule

module pipelined_fp_smult #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire clk, reset, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  mtrom_pipelined_mult #(WIDTH, FRAC_WIDTH, 1) pipe (clk, reset, 1'b0, left, right, out);
endmodule

module stallable_mult #(parameter WIDTH = 32) (
    input wire clk, reset, stall, input wire [WIDTH-1:0] left, right, output wire [WIDTH-1:0] out);
  mtrom_pipelined_mult #(WIDTH, 0, 0) pipe (clk, reset, stall, left, right, out);
endmodule
