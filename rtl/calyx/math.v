// Calyx's primitives/math.futil.

// The square root, rounded down, a bit per cycle. It stays until the next one is done.
module fp_sqrt #(parameter WIDTH = 32, INT_WIDTH = 16, FRAC_WIDTH = 16) (
    input wire clk, reset, go, input wire [WIDTH-1:0] in, output reg [WIDTH-1:0] out, output reg done);
  localparam STEPS = (WIDTH + FRAC_WIDTH + 1) / 2, COUNT_BITS = $clog2(STEPS + 1);

  reg [COUNT_BITS-1:0] steps_left;
  reg [2*STEPS-1:0] digits;  // of the radicand, which leave at the top in pairs
  reg [STEPS-1:0] root;
  reg [STEPS:0] rest;

  wire start = go && steps_left == 0;
  wire [2*STEPS+WIDTH-1:0] radicand = {{2 * STEPS{1'b0}}, in} << FRAC_WIDTH;
  wire [STEPS+2:0] raised = {rest, digits[2*STEPS-1-:2]};
  wire [STEPS+2:0] difference = raised - {1'b0, root, 2'b01};
  wire fits = !difference[STEPS+2];
  wire [WIDTH+STEPS:0] next_root = {{WIDTH{1'b0}}, root, fits};

  always @(posedge clk) begin
    done <= !reset && steps_left == 1;

    if (reset) steps_left <= 0;
    else if (start) steps_left <= STEPS[COUNT_BITS-1:0];
    else if (steps_left != 0) steps_left <= steps_left - 1'b1;

    if (start) {digits, root, rest} <= {radicand[2*STEPS-1:0], {2 * STEPS + 1{1'b0}}};
    else {digits, root, rest} <= {digits << 2, next_root[STEPS-1:0], fits ? difference[STEPS:0] : raised[STEPS:0]};

    if (reset) out <= 0;
    else if (steps_left == 1) out <= next_root[WIDTH-1:0];
  end
endmodule

module sqrt #(parameter WIDTH = 32) (
    input wire clk, reset, go, input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out, output wire done);
  fp_sqrt #(WIDTH, WIDTH, 0) whole (clk, reset, go, in, out, done);
endmodule

// `base ** exp`, modulo 2 ** 32, by a multiplication every three cycles. In Calyx it is a component, of no fixed latency.
module pow (input wire clk, reset, go, input wire [31:0] base, exp, output reg [31:0] out, output reg done);
  reg running;
  reg [31:0] factors_left;
  wire [31:0] product;
  wire multiplied;

  wire finished = running && factors_left == 0;
  mtrom_mult_pipe #(32, 0, 0) multiplier (clk, reset, running && !finished && !multiplied, base, out, product, multiplied);

  always @(posedge clk) begin
    done <= !reset && finished;
    if (reset) {running, out} <= 0;
    else if (go && !running && !done) {running, out, factors_left} <= {1'b1, 32'd1, exp};
    else if (finished) running <= 1'b0;
    else if (multiplied) {out, factors_left} <= {product, factors_left - 32'd1};
  end
endmodule
