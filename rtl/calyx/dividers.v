// The dividers of Calyx's primitives/binary_operators.futil.

// Restoring division, a bit of the quotient per cycle. The quotient has FRAC_WIDTH bits of fraction, and the remainder is
// that of the whole quotient. `done` comes STEPS + 1 cycles after the start, or one cycle after it if `left` is 0.
// The results stay until the next start.
module mtrom_divider #(parameter WIDTH = 32, FRAC_WIDTH = 0, STEPS = WIDTH + FRAC_WIDTH) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right,
    output reg [WIDTH-1:0] quotient, remainder, output reg done, output wire start);
  localparam COUNT_BITS = $clog2(STEPS + 1), LAST_WHOLE = FRAC_WIDTH + 1;

  reg [COUNT_BITS-1:0] steps_left;
  reg [WIDTH-1:0] divisor, rest;
  reg [STEPS-1:0] bits;  // the dividend leaves at the top as the quotient enters at the bottom

  wire [STEPS+WIDTH-1:0] dividend = {{STEPS{1'b0}}, left} << FRAC_WIDTH;
  wire [WIDTH:0] raised = {rest, bits[STEPS-1]};
  wire [WIDTH+1:0] difference = {1'b0, raised} - {2'b0, divisor};
  wire fits = !difference[WIDTH+1];
  wire [WIDTH-1:0] next_rest = fits ? difference[WIDTH-1:0] : raised[WIDTH-1:0];
  wire [STEPS:0] next_bits = {bits, fits};
  assign start = go && steps_left == 0;

  always @(posedge clk) begin
    done <= !reset && (start ? left == 0 : steps_left == 1);

    if (reset) steps_left <= 0;
    else if (start) steps_left <= left == 0 ? 0 : STEPS[COUNT_BITS-1:0];
    else if (steps_left != 0) steps_left <= steps_left - 1'b1;

    if (start) {divisor, rest, bits} <= {right, {WIDTH{1'b0}}, dividend[STEPS-1:0]};
    else {rest, bits} <= {next_rest, next_bits[STEPS-1:0]};

    if (reset || start) {quotient, remainder} <= 0;
    else begin
      if (steps_left == 1) quotient <= next_bits[WIDTH-1:0];
      if (steps_left == LAST_WHOLE[COUNT_BITS-1:0]) remainder <= next_rest;
    end
  end
endmodule

// As in Calyx, the quotient rounds toward 0, yet the remainder has the sign of the divisor: -23 by 5 gives -4 and 2.
module mtrom_signed_divider #(parameter WIDTH = 32, FRAC_WIDTH = 0, STEPS = WIDTH + FRAC_WIDTH) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right,
    output wire [WIDTH-1:0] quotient, remainder, output wire done);
  reg left_negative;
  reg [WIDTH-1:0] divisor;
  wire [WIDTH-1:0] times, rest;
  wire start;

  mtrom_divider #(WIDTH, FRAC_WIDTH, STEPS) magnitudes (
      clk, reset, go, left[WIDTH-1] ? -left : left, right[WIDTH-1] ? -right : right, times, rest, done, start);

  wire opposite = left_negative != divisor[WIDTH-1];
  wire [WIDTH-1:0] signed_rest = left_negative ? -rest : rest;
  assign quotient = opposite ? -times : times;
  assign remainder = opposite && rest != 0 ? signed_rest + divisor : signed_rest;

  always @(posedge clk)
    if (reset) {left_negative, divisor} <= 0;
    else if (start) {left_negative, divisor} <= {left[WIDTH-1], right};
endmodule

// The integer dividers take a step more than they need, as Calyx's do, so that cycle counts can be compared.
module std_div_pipe #(parameter WIDTH = 32) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right,
    output wire [WIDTH-1:0] out_quotient, out_remainder, output wire done);
  wire unused_start;
  mtrom_divider #(WIDTH, 0, WIDTH + 1) divider (clk, reset, go, left, right, out_quotient, out_remainder, done, unused_start);
endmodule

module std_sdiv_pipe #(parameter WIDTH = 32) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right,
    output wire [WIDTH-1:0] out_quotient, out_remainder, output wire done);
  mtrom_signed_divider #(WIDTH, 0, WIDTH + 1) divider (clk, reset, go, left, right, out_quotient, out_remainder, done);
endmodule

module std_fp_div_pipe #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right,
    output wire [WIDTH-1:0] out_quotient, out_remainder, output wire done);
  wire unused_start;
  mtrom_divider #(WIDTH, FRAC_WIDTH) divider (clk, reset, go, left, right, out_quotient, out_remainder, done, unused_start);
endmodule

module std_fp_sdiv_pipe #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire clk, reset, go, input wire [WIDTH-1:0] left, right,
    output wire [WIDTH-1:0] out_quotient, out_remainder, output wire done);
  mtrom_signed_divider #(WIDTH, FRAC_WIDTH) divider (clk, reset, go, left, right, out_quotient, out_remainder, done);
endmodule
