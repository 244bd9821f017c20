// Counts to 2^48, which takes a month at 100 MHz. Its carries take a clock each, so it is read only at rest.
module mtrom_counter (
    input  wire        clk,
    input  wire        clear,
    input  wire        counts,
    output reg  [47:0] count
);
  reg [1:0] carries;

  always @(posedge clk) begin
    carries <= {carries[0] && &count[31:16], counts && &count[15:0]};
    if (counts) count[15:0] <= count[15:0] + 1'b1;
    if (carries[0]) count[31:16] <= count[31:16] + 1'b1;
    if (carries[1]) count[47:32] <= count[47:32] + 1'b1;
    if (clear) {carries, count} <= 0;
  end
endmodule
