// Carries, every kind of flip-flop, and a block RAM for each pair of read and write modes.
module every_cell (
    input  wire        clk,
    input  wire [31:0] in,
    output wire [31:0] out
);
  reg [31:0] held = 0;
  reg [15:0] sum = 0;
  reg [3:0] clear = 0;
  reg [7:0] synchronous = 0, asynchronous = 0;

  always @(posedge clk) begin
    held  <= in;
    clear <= in[3:0] & in[7:4] & in[11:8];
    if (in[0]) sum <= in[1] ? sum + in[31:16] : sum - held[15:0];
    if (in[2]) synchronous[3:0] <= clear[0] ? 4'b0101 : synchronous[3:0] ^ in[15:12];
    synchronous[7:4] <= clear[1] ? 4'b0011 : synchronous[7:4] + in[19:16];
  end
  always @(posedge clk, posedge clear[2])
    if (clear[2]) asynchronous[3:0] <= 4'b0110;
    else if (in[3]) asynchronous[3:0] <= asynchronous[3:0] + in[23:20];
  always @(posedge clk, posedge clear[3])
    if (clear[3]) asynchronous[7:4] <= 4'b1001;
    else asynchronous[7:4] <= asynchronous[7:4] ^ in[27:24];

  wire [15:0] mixed[0:16];
  assign mixed[0] = sum;
  genvar i;
  generate
    for (i = 0; i < 16; i = i + 1) begin : rams
      wire [15:0] data;
      SB_RAM40_4K #(
          .READ_MODE(i % 4),
          .WRITE_MODE(i / 4),
          .INIT_0({8{32'h9e3779b9}} >> i),
          .INIT_F({4{64'h0123456789abcdef}})
      ) ram (
          .RCLK (clk),
          .RE   (in[i] | in[i+1]),
          .RCLKE(in[i+2] | in[i+3]),
          .RADDR(in[31:21]),
          .RDATA(data),
          .WCLK (clk),
          .WE   (held[i]),
          .WCLKE(held[i+1] | held[i+2]),
          .WADDR(held[31:21]),
          .MASK (held[15:0]),
          .WDATA(in[20:5])
      );
      assign mixed[i+1] = {mixed[i][14:0], mixed[i][15]} ^ data;
    end
  endgenerate

  assign out = {mixed[16], synchronous ^ {7'd0, sum < in[15:0]}, asynchronous};
endmodule
