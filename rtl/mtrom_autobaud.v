// Takes the bit time from the host, for a clock that is too inexact to count on.
//
// The host starts every write with 55, whose five falling edges span eight bits. It is measured again after every
// pause, so neither rubbish on the line nor a drifting clock does lasting harm.
module mtrom_autobaud #(
    parameter integer WIDTH = 7,
    parameter integer PAUSE = 60000  // in clocks, and longer than a byte
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             falls,
    output reg  [WIDTH-1:0] bit_time,  // in eighths of a clock
    output reg              measuring  // or waiting to
);
  localparam integer PAUSE_BIT = $clog2(PAUSE);

  reg  [PAUSE_BIT:0] silence;
  wire               paused = silence[PAUSE_BIT];
  reg  [        3:0] edges_left;  // one bit for each
  reg  [  WIDTH-1:0] elapsed;

  always @(posedge clk) begin
    if (rst) silence <= 1 << PAUSE_BIT;
    else if (falls) silence <= 0;
    else if (!paused) silence <= silence + 1'b1;

    if (paused) edges_left <= 4'b1111;
    else if (falls) edges_left <= edges_left >> 1;

    if (paused) elapsed <= 1;
    else if (edges_left[0]) elapsed <= elapsed + 1'b1;

    if (falls && edges_left[1:0] == 2'b01) bit_time <= elapsed;
    measuring <= edges_left[0];
  end
endmodule
