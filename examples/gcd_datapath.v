// The datapath of gcd.yaml. `result` is the greatest common divisor of `x` and `y` while `done` is high.
module gcd_datapath (
    input  wire       clk,
    input  wire [1:0] a,
    input  wire [1:0] b,
    output wire       finished,
    output wire       less,
    input  wire [7:0] x,
    input  wire [7:0] y,
    output wire [7:0] result
);
  localparam [1:0] LOAD = 1, SUBTRACT = 2;

  reg [7:0] first = 0, second = 0;

  always @(posedge clk) begin
    if (a == LOAD) first <= x;
    else if (a == SUBTRACT) first <= first - second;

    if (b == LOAD) second <= y;
    else if (b == SUBTRACT) second <= second - first;
  end

  assign finished = first == second || first == 0 || second == 0;
  assign less     = first < second;
  assign result   = first | second;
endmodule
