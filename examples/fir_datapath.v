// The datapath of fir.yaml: two multipliers, an adder, an accumulator and a scaler, with a register after each.
// Samples are signed bytes. Coefficients are signed 128ths, and start as a low-pass filter.
module fir_datapath (
    input wire clk,
    input wire rst,

    input  wire [1:0] coefficients,
    input  wire [1:0] delay_line,
    input  wire [1:0] tap_pair,
    input  wire       multiply,
    input  wire       add,
    input  wire [1:0] accumulator,
    input  wire [1:0] scaler,
    output wire       last_sample,

    input  wire [7:0] coefficient,
    input  wire [7:0] sample,
    input  wire [4:0] block_length,  // less one; taken as the delay line is cleared
    output reg  [7:0] result
);
  localparam [1:0] WRITE = 2, CLEAR = 1, SHIFT = 2, LOAD = 1, ADD = 2, ROUND = 1, SATURATE = 2;
  localparam [63:0] LOW_PASS = {8'd3, 8'd10, 8'd21, 8'd30, 8'd30, 8'd21, 8'd10, 8'd3};

  // Byte 0 is the newest sample, and its weight the first that was written.
  reg [63:0] weights, taps;
  reg signed [5:0] samples_left;
  reg signed [15:0] even, odd;
  reg signed [16:0] pair_sum;
  reg signed [18:0] total;
  reg signed [11:0] rounded;

  wire [15:0] two_weights = weights[16*tap_pair+:16];
  wire [15:0] two_taps = taps[16*tap_pair+:16];

  assign last_sample = samples_left < 0;

  always @(posedge clk) begin
    // All eight are always written, so a shift register needs no rewinding.
    if (rst) weights <= LOW_PASS;
    else if (coefficients == WRITE) weights <= {coefficient, weights[63:8]};

    if (delay_line == CLEAR) begin
      taps         <= 0;
      samples_left <= {1'b0, block_length};
    end else if (delay_line == SHIFT) begin
      taps         <= {taps[55:0], sample};
      samples_left <= samples_left - 6'sd1;
    end

    if (multiply) begin
      even <= $signed(two_weights[7:0]) * $signed(two_taps[7:0]);
      odd  <= $signed(two_weights[15:8]) * $signed(two_taps[15:8]);
    end
    if (add) pair_sum <= even + odd;

    if (accumulator == LOAD) total <= pair_sum;
    else if (accumulator == ADD) total <= total + pair_sum;

    if (scaler == ROUND) rounded <= (total + 64) >>> 7;
    if (scaler == SATURATE) result <= rounded > 127 ? 8'd127 : rounded < -128 ? 8'h80 : rounded[7:0];
  end
endmodule
