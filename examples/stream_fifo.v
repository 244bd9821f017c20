// A FIFO between two valid/ready streams, with its properties as SymbiYosys takes them.
module stream_fifo #(
    parameter WIDTH = 32,
    parameter ADDRESS_BITS = 4
) (
    input clk,
    input rst,
    input in_valid,
    output in_ready,
    input [WIDTH-1:0] in_data,
    output reg out_valid,
    input out_ready,
    output reg [WIDTH-1:0] out_data = 0
);
  reg [WIDTH-1:0] words[0:2**ADDRESS_BITS-1];
  reg [ADDRESS_BITS-1:0] head, tail;
  reg [ADDRESS_BITS:0] level;

  assign in_ready = !level[ADDRESS_BITS];
  wire writes = in_valid && in_ready;
  wire reads = !rst && level != 0 && (!out_valid || out_ready);

  always @(posedge clk) begin
    if (writes) words[tail] <= in_data;
    if (reads) out_data <= words[head];
    if (writes) tail <= tail + 1;
    if (reads) head <= head + 1;
    level <= level + writes - reads;
    out_valid <= reads || (out_valid && !out_ready);
    if (rst) {head, tail, level, out_valid} <= 0;
  end

`ifdef FORMAL
  reg has_past = 0;
  always @(posedge clk) begin
    has_past <= 1;
    if (has_past && !$past(rst) && !rst) begin
`ifndef FREE_INPUTS
      if ($past(in_valid && !in_ready)) assume (in_valid && $stable(in_data));
`endif
      if ($past(out_valid && !out_ready)) assert (out_valid && $stable(out_data));
      assert (level <= 2 ** ADDRESS_BITS);
      assert (tail - head == level[ADDRESS_BITS-1:0]);
      cover ($fell(in_ready));
    end
  end
`endif
endmodule
