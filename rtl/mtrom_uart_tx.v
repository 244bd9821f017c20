// 8N1 transmitter. Bytes follow one another with no gap.
module mtrom_uart_tx #(
    parameter integer CLOCKS_PER_BIT = 12
) (
    input  wire       clk,
    input  wire [7:0] data,
    input  wire       valid,
    output wire       ready,
    output wire       tx
);
  localparam integer TIMER_BITS = $clog2(CLOCKS_PER_BIT);
  localparam integer WHOLE_BIT = CLOCKS_PER_BIT - 1;

  // An iCE40 starts with every flip-flop at 0. That is this module's idle state, with the line high, so it needs no
  // reset and the host sees no false start bit.
  reg                  low = 1'b0;
  reg [           8:0] queue = 9'd0;  // the bits to come; the highest 1 is the stop bit
  reg [TIMER_BITS-1:0] timer = {TIMER_BITS{1'b0}};

  assign ready = timer == 0 && queue == 0;
  assign tx    = !low;

  always @(posedge clk) begin
    if (timer != 0) begin
      timer <= timer - 1'b1;
    end else if (queue != 0) begin
      timer <= WHOLE_BIT[TIMER_BITS-1:0];
      low   <= !queue[0];
      queue <= queue >> 1;
    end else if (valid) begin
      timer <= WHOLE_BIT[TIMER_BITS-1:0];
      low   <= 1'b1;
      queue <= {1'b1, data};
    end
  end
endmodule
