// The datapath of dma.yaml: the addresses and the count of each channel, and one word of data between a read and a write.
module dma_datapath (
    input wire clk,
    input wire rst,

    input  wire [1:0] owner,
    input  wire [1:0] bus,
    input  wire       load_a,
    input  wire       load_b,
    output wire       empty_a,
    output wire       empty_b,

    // A channel takes these as it starts. `length` is the number of words less one.
    input wire [7:0] source,
    input wire [7:0] target,
    input wire [2:0] length,

    output wire [7:0] address,
    input  wire [7:0] read_data,
    output reg  [7:0] write_data,
    input  wire       ack
);
  localparam [1:0] A = 1, B = 2, READ = 1, WRITE = 2;

  reg [7:0] source_a, source_b, target_a, target_b;
  reg [3:0] left_a, left_b;

  wire moved = bus == WRITE && ack;

  assign empty_a = left_a[3];
  assign empty_b = left_b[3];
  assign address = owner == A ? (bus == READ ? source_a : target_a) : (bus == READ ? source_b : target_b);

  always @(posedge clk) begin
    if (rst) {source_a, target_a, left_a} <= 0;
    else if (load_a) {source_a, target_a, left_a} <= {source, target, 1'b0, length};
    else if (moved && owner == A) {source_a, target_a, left_a} <= {source_a + 8'd1, target_a + 8'd1, left_a - 4'd1};

    if (rst) {source_b, target_b, left_b} <= 0;
    else if (load_b) {source_b, target_b, left_b} <= {source, target, 1'b0, length};
    else if (moved && owner == B) {source_b, target_b, left_b} <= {source_b + 8'd1, target_b + 8'd1, left_b - 4'd1};

    if (rst) write_data <= 0;
    else if (bus == READ && ack) write_data <= read_data;
  end
endmodule
