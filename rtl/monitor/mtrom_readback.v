// Shows the host `bits` one after another, without changing them. Bit 0 comes after four steps of `next`.
module mtrom_readback #(
    parameter integer BITS = 1
) (
    input  wire            clk,
    input  wire            rewind,
    input  wire            next,
    input  wire [BITS-1:0] bits,
    output wire            value,

    // The word that the block RAMs read next.
    input  wire        restart,
    input  wire        read_rams,
    output reg  [10:0] ram_address
);
  localparam integer POINTER_BITS = $clog2(BITS + 1);

  reg [POINTER_BITS-1:0] pointer;
  always @(posedge clk) begin
    if (rewind) pointer <= 0;
    else if (next) pointer <= pointer + 1'b1;
    if (restart) ram_address <= 0;
    else if (read_rams) ram_address <= ram_address + 1'b1;
  end

  // Each stage picks one of 16, so that the longest path is no longer than a design's own.
  genvar stage, group;
  generate
    for (stage = 0; stage <= 4; stage = stage + 1) begin : stages
      localparam integer GROUPS = (BITS + 16 ** stage - 1) / 16 ** stage;
      /* verilator lint_off WIDTH */
      /* verilator lint_off UNUSEDSIGNAL */
      wire [GROUPS+15:0] picked;
      wire [       15:0] select;
      if (stage == 0) begin : first
        assign {picked, select} = {16'd0, bits, 16'd0} | pointer;
      end else begin : later
        reg [GROUPS-1:0] kept;
        reg [      11:0] rest;
        for (group = 0; group < GROUPS; group = group + 1) begin : groups
          wire [15:0] choices = stages[stage-1].picked[16*group+:16];
          always @(posedge clk) if (next) kept[group] <= choices[stages[stage-1].select[3:0]];
        end
        always @(posedge clk) if (next) rest <= stages[stage-1].select[15:4];
        assign {picked, select} = {16'd0, kept, 4'd0, rest};
      end
      /* verilator lint_on UNUSEDSIGNAL */
      /* verilator lint_on WIDTH */
    end
  endgenerate

  assign value = stages[4].picked[0];
endmodule
