// Folds output words into a signature, bit for bit as harness/vectors/signature.ts does.
// The signature of a single word is that word, so a streamed cycle is captured and shifted out here too.
module mtrom_signature #(
    parameter integer WIDTH = 16
) (
    input  wire             clk,
    input  wire             clear,
    input  wire             sample,  // `word` is in the signature two clocks later
    input  wire [WIDTH-1:0] word,
    input  wire             rotate,  // a full turn shows every bit and leaves the signature as it was
    output wire             low_bit
);
  localparam integer BITS = (WIDTH + 31) / 32 * 32;

  // Keeps the DUT and the adder in separate clock cycles. It is 0 while the signature rotates.
  reg  [BITS-1:0] sampled;
  reg             folding;
  reg  [BITS-1:0] signature;
  wire [BITS-1:0] rotated = {signature[0], signature[BITS-1:1]};
  wire [BITS-1:0] next;

  genvar i;
  generate
    for (i = 0; i < BITS; i = i + 32) begin : lane
      wire [31:0] begun;
      wire [31:0] stirred = begun ^ (begun << 5);
      mtrom_stir stir (
          .state  (signature[i+:32]),
          .stirred(begun)
      );
      assign next[i+:32] = (folding ? stirred : rotated[i+:32]) + sampled[i+:32];
    end
  endgenerate

  assign low_bit = signature[0];

  always @(posedge clk) begin
    folding <= sample;
    sampled <= {BITS{1'b0}};
    if (sample) sampled[WIDTH-1:0] <= word;

    if (clear) signature <= {BITS{1'b0}};
    else if (folding || rotate) signature <= next;
  end
endmodule
