// The datapath of smoother.yaml: a binomial filter with the weights 1, 3, 3, 1 over 8. It knows nothing of the stall.
module smoother_datapath (
    input wire clk,
    input wire rst,

    input wire in_ready,
    input wire add,
    input wire scale,

    input  wire [7:0] sample,
    output reg  [7:0] result
);
  reg [7:0] tap0, tap1, tap2, tap3;
  reg [8:0] outer, inner;

  wire [10:0] rounded = outer + 11'd3 * inner + 11'd4;

  always @(posedge clk) begin
    if (rst) {tap0, tap1, tap2, tap3} <= 0;
    else if (in_ready) {tap0, tap1, tap2, tap3} <= {sample, tap0, tap1, tap2};

    if (rst) {outer, inner} <= 0;
    else if (add) begin
      outer <= tap0 + tap3;
      inner <= tap1 + tap2;
    end

    if (rst) result <= 0;
    else if (scale) result <= rounded[10:3];
  end
endmodule
