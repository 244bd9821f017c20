// 8N1 receiver.
//
// It does not wait for the stop bit: it looks for the next falling edge as soon as it has the last data bit. So it
// keeps up with an endless stream from a faster host, and at 4 clocks a bit it allows the host 3% either way.
// Framing errors are left to the checksum.
module mtrom_uart_rx #(
    parameter integer CLOCKS_PER_BIT = 12
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       rx,
    output reg  [7:0] data,
    output reg        valid  // for one clock
);
  localparam integer TIMER_BITS = $clog2(CLOCKS_PER_BIT);
  localparam integer WHOLE_BIT = CLOCKS_PER_BIT - 1;
  // An edge is seen up to a clock late, so this errs on the early side.
  localparam integer HALF_BIT = (CLOCKS_PER_BIT - 1) / 2 - 1;

  reg  [           2:0] history;  // two stages against metastability, and one to see edges
  reg                   busy;
  reg  [TIMER_BITS-1:0] timer;
  reg  [           3:0] position;  // 0 is the start bit
  wire                  level = history[1];

  always @(posedge clk) begin
    history <= {history[1:0], rx};
    valid   <= 1'b0;
    if (rst) begin
      busy <= 1'b0;
    end else if (!busy) begin
      busy     <= history[2] && !level;
      timer    <= HALF_BIT[TIMER_BITS-1:0];
      position <= 4'd0;
    end else if (timer != 0) begin
      timer <= timer - 1'b1;
    end else begin
      timer    <= WHOLE_BIT[TIMER_BITS-1:0];
      position <= position + 1'b1;
      data     <= {level, data[7:1]};
      valid    <= position[3];
      // A start bit that is over by its middle was a glitch.
      if (position[3] || (position == 0 && level)) busy <= 1'b0;
    end
  end
endmodule
