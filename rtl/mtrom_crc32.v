// The CRC-32 of Ethernet and zlib, a bit at a time, lowest bit first. The checksum is the inverse of `remainder`.
module mtrom_crc32 (
    input  wire        clk,
    input  wire        clear,
    input  wire        shift,
    input  wire        data,
    output reg  [31:0] remainder
);
  localparam [31:0] POLYNOMIAL = 32'hedb88320;

  always @(posedge clk) begin
    if (clear) remainder <= ~32'd0;
    else if (shift) remainder <= (remainder >> 1) ^ (POLYNOMIAL & {32{remainder[0] ^ data}});
  end
endmodule
