// Calyx's primitives/memories/. All start at 0, and keep their words through a reset.
// One of more dimensions is one of a single dimension, in row-major order.

module comb_mem_d1 #(parameter WIDTH = 32, SIZE = 16, IDX_SIZE = 4) (
    input wire clk, reset, write_en, input wire [IDX_SIZE-1:0] addr0, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output reg done);
  reg [WIDTH-1:0] mem[0:SIZE-1];
  integer i;
  initial for (i = 0; i < SIZE; i = i + 1) mem[i] = 0;

  // A program chooses the width of its addresses.
  // verilator lint_off WIDTH
  assign read_data = mem[addr0];

  always @(posedge clk) begin
    done <= write_en && !reset;
    if (write_en && !reset) mem[addr0] <= write_data;
  end
  // verilator lint_on WIDTH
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

  // verilator lint_off WIDTH
  always @(posedge clk) begin
    done <= content_en && !reset;
    was_read <= !reset && (was_read || content_en && !write_en);
    if (content_en && write_en && !reset) mem[addr0] <= write_data;
    if (content_en && !write_en) word <= mem[addr0];
  end
  // verilator lint_on WIDTH
endmodule

// Its users must wait for `done`, which may as well come after one cycle.
module dyn_mem_d1 #(parameter WIDTH = 32, SIZE = 16, IDX_SIZE = 4) (
    input wire clk, reset, content_en, write_en, input wire [IDX_SIZE-1:0] addr0, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  seq_mem_d1 #(WIDTH, SIZE, IDX_SIZE) flat (
      .clk(clk), .reset(reset), .content_en(content_en), .write_en(write_en), .addr0(addr0),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module comb_mem_d2 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire clk, reset, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = addr0 * D1_SIZE + addr1;
  // verilator lint_on WIDTH
  comb_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module comb_mem_d3 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4, D2_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2, D2_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire [D2_IDX_SIZE-1:0] addr2,
    input wire clk, reset, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE * D2_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = (addr0 * D1_SIZE + addr1) * D2_SIZE + addr2;
  // verilator lint_on WIDTH
  comb_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module comb_mem_d4 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4, D2_SIZE = 4, D3_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2, D2_IDX_SIZE = 2, D3_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire [D2_IDX_SIZE-1:0] addr2, input wire [D3_IDX_SIZE-1:0] addr3,
    input wire clk, reset, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE * D2_SIZE * D3_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = ((addr0 * D1_SIZE + addr1) * D2_SIZE + addr2) * D3_SIZE + addr3;
  // verilator lint_on WIDTH
  comb_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module seq_mem_d2 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire clk, reset, content_en, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = addr0 * D1_SIZE + addr1;
  // verilator lint_on WIDTH
  seq_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .content_en(content_en), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module seq_mem_d3 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4, D2_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2, D2_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire [D2_IDX_SIZE-1:0] addr2,
    input wire clk, reset, content_en, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE * D2_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = (addr0 * D1_SIZE + addr1) * D2_SIZE + addr2;
  // verilator lint_on WIDTH
  seq_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .content_en(content_en), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module seq_mem_d4 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4, D2_SIZE = 4, D3_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2, D2_IDX_SIZE = 2, D3_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire [D2_IDX_SIZE-1:0] addr2, input wire [D3_IDX_SIZE-1:0] addr3,
    input wire clk, reset, content_en, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE * D2_SIZE * D3_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = ((addr0 * D1_SIZE + addr1) * D2_SIZE + addr2) * D3_SIZE + addr3;
  // verilator lint_on WIDTH
  seq_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .content_en(content_en), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module dyn_mem_d2 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire clk, reset, content_en, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = addr0 * D1_SIZE + addr1;
  // verilator lint_on WIDTH
  seq_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .content_en(content_en), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module dyn_mem_d3 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4, D2_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2, D2_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire [D2_IDX_SIZE-1:0] addr2,
    input wire clk, reset, content_en, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE * D2_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = (addr0 * D1_SIZE + addr1) * D2_SIZE + addr2;
  // verilator lint_on WIDTH
  seq_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .content_en(content_en), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule

module dyn_mem_d4 #(
    parameter WIDTH = 32, D0_SIZE = 4, D1_SIZE = 4, D2_SIZE = 4, D3_SIZE = 4,
    parameter D0_IDX_SIZE = 2, D1_IDX_SIZE = 2, D2_IDX_SIZE = 2, D3_IDX_SIZE = 2) (
    input wire [D0_IDX_SIZE-1:0] addr0, input wire [D1_IDX_SIZE-1:0] addr1,
    input wire [D2_IDX_SIZE-1:0] addr2, input wire [D3_IDX_SIZE-1:0] addr3,
    input wire clk, reset, content_en, write_en, input wire [WIDTH-1:0] write_data,
    output wire [WIDTH-1:0] read_data, output wire done);
  localparam SIZE = D0_SIZE * D1_SIZE * D2_SIZE * D3_SIZE, BITS = SIZE > 1 ? $clog2(SIZE) : 1;
  // verilator lint_off WIDTH
  wire [BITS-1:0] address = ((addr0 * D1_SIZE + addr1) * D2_SIZE + addr2) * D3_SIZE + addr3;
  // verilator lint_on WIDTH
  seq_mem_d1 #(WIDTH, SIZE, BITS) flat (
      .clk(clk), .reset(reset), .content_en(content_en), .write_en(write_en), .addr0(address),
      .write_data(write_data), .read_data(read_data), .done(done));
endmodule
