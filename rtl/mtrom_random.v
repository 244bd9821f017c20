// The soak's stimulus, bit for bit that of harness/vectors/random.ts: a 64-bit xorshift register for every 16 inputs.
//
// A lane is seeded by clearing it and then XORing a key in, one bit per step. That leaves every flip-flop a
// single LUT, where loading the state directly would take two.
module mtrom_random #(
    parameter integer WIDTH = 4
) (
    input  wire             clk,
    input  wire [      5:0] lane,     // the one that `clear` and `absorb` act on, from a clock later
    input  wire             clear,
    input  wire             absorb,
    input  wire             key_bit,
    input  wire             advance,
    output wire [WIDTH-1:0] value
);
  localparam integer LANES = (WIDTH + 15) / 16;
  // The host names no lane that is not there, so the higher bits of the number need no logic.
  localparam integer LANE_MASK = (1 << $clog2(LANES)) - 1;

  /* verilator lint_off UNUSEDSIGNAL */
  wire [16*LANES-1:0] drawn;

  genvar i;
  generate
    for (i = 0; i < LANES; i = i + 1) begin : lanes
      reg  [63:0] state;
      wire [63:0] half = state ^ (state << 7);
      wire [31:0] sum = state[63:32] + state[31:0];
      reg         chosen;

      assign drawn[16*i+:16] = sum[31:16];

      always @(posedge clk) begin
        chosen <= (lane & LANE_MASK[5:0]) == i;
        if (clear && chosen) state <= 64'd0;
        else if (advance || (absorb && chosen)) state <= half ^ (half >> 9) ^ {absorb && key_bit, 63'd0};
      end
    end
  endgenerate
  /* verilator lint_on UNUSEDSIGNAL */

  assign value = drawn[WIDTH-1:0];
endmodule
