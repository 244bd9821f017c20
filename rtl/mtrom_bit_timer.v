// Ticks once in each bit of a UART. A fractional-N divider: it lengthens some bits by a clock to make up the eighths.
module mtrom_bit_timer #(
    parameter integer WIDTH = 7,
    parameter [0:0] MID_BIT = 1'b0  // the first tick comes after half a bit
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] bit_time,  // in eighths of a clock
    input  wire             running,
    output reg              tick
);
  wire [WIDTH-4:0] clocks = bit_time[WIDTH-1:3];

  reg  [WIDTH-4:0] left;
  reg  [      2:0] eighths;
  reg              longer;

  always @(posedge clk) begin
    tick <= running && !tick && left == (longer ? 1 : 2);
    if (!running) begin
      left    <= MID_BIT ? clocks >> 1 : clocks;
      longer  <= MID_BIT && clocks[0];
      eighths <= bit_time[2:0];
    end else if (tick) begin
      left              <= clocks;
      {longer, eighths} <= {1'b0, eighths} + {1'b0, bit_time[2:0]};
    end else begin
      left <= left - 1'b1;
    end
  end
endmodule
