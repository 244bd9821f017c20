// 8N1 receiver.
//
// It does not wait for the stop bit: it looks for the next falling edge as soon as it has the last data bit. So it
// keeps up with an endless stream from a faster host, and at 4 clocks a bit it allows the host 3% either way.
// Framing errors are left to the checksum.
module mtrom_uart_rx #(
    parameter integer TIME_BITS = 7
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire [TIME_BITS-1:0] bit_time,
    input  wire                 rx,
    output wire                 falls,
    output reg  [          7:0] data,
    output reg                  valid      // for one clock; `data` stays for two
);
  reg  [2:0] history;  // two stages against metastability, and one to see edges
  reg        busy;
  reg  [3:0] position;  // 0 is the start bit
  wire       tick;
  // An edge is seen up to a clock late, so the level is taken a clock early.
  wire       level = history[2];

  assign falls = history[2] && !history[1];

  mtrom_bit_timer #(
      .WIDTH  (TIME_BITS),
      .MID_BIT(1'b1)
  ) timer (
      .clk     (clk),
      .bit_time(bit_time),
      .running (busy),
      .tick    (tick)
  );

  always @(posedge clk) begin
    history <= {history[1:0], rx};
    valid   <= tick && position[3];
    if (tick) data <= {level, data[7:1]};

    if (!busy) position <= 4'd0;
    else if (tick) position <= position + 1'b1;

    if (rst) busy <= 1'b0;
    else if (!busy) busy <= falls;
    // A start bit that is over by its middle was a glitch.
    else if (tick && (position[3] || (position[2:0] == 0 && level))) busy <= 1'b0;
  end
endmodule
