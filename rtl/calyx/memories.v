// Calyx's primitives/memories/. All start at 0, and keep their words through a reset.
// These two also hold those of more dimensions, and the dynamic ones.

module comb_mem_d1 #(parameter WIDTH = 32, SIZE = 16, IDX_SIZE = 4) (
    input wire clk, reset, write_en, input wire [IDX_SIZE-1:0] addr0, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output reg done);
  reg [WIDTH-1:0] mem[0:SIZE-1];
  integer i;
  initial for (i = 0; i < SIZE; i = i + 1) mem[i] = 0;

  assign read_data = mem[addr0];

  always @(posedge clk) begin
    done <= write_en && !reset;
    if (write_en && !reset) mem[addr0] <= write_data;
  end
endmodule

// After a write Calyx leaves `read_data` undefined. Here it stays as it was.
module seq_mem_d1 #(parameter WIDTH = 32, SIZE = 16, IDX_SIZE = 4) (
    input wire clk, reset, content_en, write_en, input wire [IDX_SIZE-1:0] addr0, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output reg done);
  reg [WIDTH-1:0] mem[0:SIZE-1];
  integer i;
  initial for (i = 0; i < SIZE; i = i + 1) mem[i] = 0;

  // A block RAM's output register has no reset, so it is masked until the first read.
  reg [WIDTH-1:0] word;
  reg             was_read;
  assign read_data = was_read ? word : 0;

  always @(posedge clk) begin
    done <= content_en && !reset;
    was_read <= !reset && (was_read || content_en && !write_en);
    if (content_en && write_en && !reset) mem[addr0] <= write_data;
    if (content_en && !write_en) word <= mem[addr0];
  end
endmodule
