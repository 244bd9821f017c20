// The soak's stimulus, bit for bit that of harness/stimulus/random.ts: a 64-bit xorshift register for every 16 inputs.
module mtrom_random #(
    parameter integer WIDTH = 4
) (
    input  wire             clk,
    input  wire             seed,      // shifts `seed_bit` in; the lowest bit of lane 0 comes first
    input  wire             seed_bit,
    input  wire             advance,
    output wire [WIDTH-1:0] value
);
  localparam integer LANES = (WIDTH + 15) / 16;

  reg  [64*LANES-1:0] state;
  wire [64*LANES-1:0] advanced;
  /* verilator lint_off UNUSEDSIGNAL */
  wire [16*LANES-1:0] drawn;

  genvar i;
  generate
    for (i = 0; i < LANES; i = i + 1) begin : lane
      wire [63:0] whole = state[64*i+:64];
      wire [63:0] half = whole ^ (whole << 7);
      wire [31:0] sum = whole[63:32] + whole[31:0];
      assign advanced[64*i+:64] = half ^ (half >> 9);
      assign drawn[16*i+:16]    = sum[31:16];
    end
  endgenerate
  /* verilator lint_on UNUSEDSIGNAL */

  assign value = drawn[WIDTH-1:0];

  always @(posedge clk) begin
    if (seed) state <= {seed_bit, state[64*LANES-1:1]};
    else if (advance) state <= advanced;
  end
endmodule
