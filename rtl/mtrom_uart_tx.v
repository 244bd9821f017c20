// 8N1 transmitter. Bytes follow one another with no gap.
module mtrom_uart_tx #(
    parameter integer TIME_BITS = 7
) (
    input  wire                 clk,
    input  wire [TIME_BITS-1:0] bit_time,
    input  wire [          7:0] data,
    input  wire                 valid,
    output reg                  taken,     // for one clock, just after `data` was
    output wire                 tx
);
  // An iCE40 starts with every flip-flop at 0. That is this module's idle state, with the line high, so it needs no
  // reset and the host sees no false start bit.
  reg        low = 1'b0;
  reg        busy = 1'b0;
  reg  [8:0] queue = 9'd0;  // the bits to come; the highest 1 is the stop bit
  reg        more = 1'b0;
  wire       tick;

  assign tx = !low;

  mtrom_bit_timer #(
      .WIDTH(TIME_BITS)
  ) timer (
      .clk     (clk),
      .bit_time(bit_time),
      .running (busy),
      .tick    (tick)
  );

  always @(posedge clk) begin
    more  <= queue != 0;
    taken <= 1'b0;
    if (tick || !busy) begin
      if (more) begin
        low   <= !queue[0];
        queue <= queue >> 1;
      end else begin
        {busy, low, taken} <= {3{valid}};
        queue <= valid ? {1'b1, data} : 9'd0;
      end
    end
  end
endmodule
