// The test shell: everything between the UART's pins and the design under test (DUT).
//
//   rx -> uart_rx -> requests -> sequencer -> replies -> uart_tx -> tx
//                                  |     ^
//                                  v     |
//                                    DUT
//
// A DUT with no inputs or no outputs is given one of each, which goes nowhere.
module mtrom_shell #(
    // Where the clock is not known until the netlist is linked, these two are the most that they can be.
    parameter integer CLOCK_HZ = 12000000,
    parameter integer CLOCKS_PER_BIT = 12,
    // The bit time comes from 0: CLOCKS_PER_BIT, 1: `given_bit_time`, 2: the host.
    parameter integer BIT_TIME_SOURCE = 0,
    parameter integer INPUTS = 4,
    parameter integer OUTPUTS = 16,
    // The clocks that a cycle of the DUT takes before `dut_step`, 0 or 1, and after it. The stimulus is steady in them.
    parameter integer LEAD = 0,
    parameter integer TRAIL = 0,
    // The queues have 2^SLOT_BITS slots. They are synthesised apart, and must be given the same.
    parameter integer SLOT_BITS = 4,
    // 1 leaves out the generator and the signature, and so SEED, SOAK and HOLD must not be asked for.
    parameter integer LEAN = 0
) (
    input  wire clk,
    input  wire locked,  // the clock is steady
    input  wire rx,
    output wire tx,

    // In eighths of a clock. It is added after synthesis, as are the clock's source, the ROM and the DUT.
    /* verilator lint_off UNUSEDSIGNAL */
    input wire [$clog2(CLOCKS_PER_BIT+1)+2:0] given_bit_time,
    /* verilator lint_on UNUSEDSIGNAL */

    // A ROM with the 64 bits of the build's identity, which start at address 8 and wrap around.
    output wire [5:0] id_address,
    input  wire       id_bit,

    output wire               dut_lead,   // the outputs are sampled in the next clock
    output wire               dut_step,   // the DUT takes a clock edge only while this is high
    output wire               dut_clear,  // with `dut_step`: its flip-flops take their initial values
    output wire               dut_rst,    // these two are stimulus, like `inputs`
    output wire               dut_en,
    output wire [ INPUTS-1:0] inputs,
    input  wire [OUTPUTS-1:0] outputs
);
  // Block RAM does not work straight after configuration, so reset is held for at least 20 microseconds.
  // The chip's own oscillator takes 100 to settle.
  localparam integer WARM_BIT = $clog2(CLOCK_HZ / (BIT_TIME_SOURCE == 2 ? 10000 : 50000) + 2);
  reg  [       1:0] was_locked = 0;  // two stages against metastability
  reg  [WARM_BIT:0] uptime = 0;
  wire              rst = !uptime[WARM_BIT];

  always @(posedge clk) begin
    was_locked <= {was_locked[0], locked};
    if (!was_locked[1]) uptime <= 0;
    else if (rst) uptime <= uptime + 1'b1;
  end

  localparam integer TIME_BITS = $clog2(CLOCKS_PER_BIT + 1) + 3;

  wire [TIME_BITS-1:0] bit_time;
  wire [7:0] rx_data, tx_data, number, length;
  wire [1:0] status;
  wire measuring, rx_valid, tx_valid, tx_taken, pending, next_bit, take, finish, put, put_bit, ready;
  /* verilator lint_off UNUSEDSIGNAL */
  wire rx_falls;
  /* verilator lint_on UNUSEDSIGNAL */

  generate
    if (BIT_TIME_SOURCE == 2) begin : measured
      mtrom_autobaud #(
          .WIDTH(TIME_BITS),
          .PAUSE(CLOCK_HZ / 250 + 10 * CLOCKS_PER_BIT)
      ) autobaud (
          .clk      (clk),
          .rst      (rst),
          .falls    (rx_falls),
          .bit_time (bit_time),
          .measuring(measuring)
      );
    end else begin : known
      assign bit_time  = BIT_TIME_SOURCE == 1 ? given_bit_time : {CLOCKS_PER_BIT[TIME_BITS-4:0], 3'd0};
      assign measuring = 1'b0;
    end
  endgenerate

  mtrom_uart_rx #(
      .TIME_BITS(TIME_BITS)
  ) uart_rx (
      .clk     (clk),
      .rst     (rst || measuring),
      .bit_time(bit_time),
      .rx      (rx),
      .falls   (rx_falls),
      .data    (rx_data),
      .valid   (rx_valid)
  );

  mtrom_queues queues (
      .clk     (clk),
      .rst     (rst),
      .rx_data (rx_data),
      .rx_valid(rx_valid),
      .pending (pending),
      .next_bit(next_bit),
      .take    (take),
      .finish  (finish),
      .number  (number),
      .put     (put),
      .put_bit (put_bit),
      .status  (status),
      .length  (length),
      .ready   (ready),
      .tx_data (tx_data),
      .tx_valid(tx_valid),
      .tx_taken(tx_taken)
  );

  mtrom_sequencer #(
      .INPUTS   (INPUTS),
      .OUTPUTS  (OUTPUTS),
      .LEAD     (LEAD),
      .TRAIL    (TRAIL),
      .SLOT_BITS(SLOT_BITS),
      .LEAN     (LEAN)
  ) sequencer (
      .clk       (clk),
      .rst       (rst),
      .pending   (pending),
      .next_bit  (next_bit),
      .take      (take),
      .finish    (finish),
      .number    (number),
      .put       (put),
      .put_bit   (put_bit),
      .status    (status),
      .length    (length),
      .ready     (ready),
      .id_address(id_address),
      .id_bit    (id_bit),
      .dut_lead  (dut_lead),
      .dut_step  (dut_step),
      .dut_clear (dut_clear),
      .dut_rst   (dut_rst),
      .dut_en    (dut_en),
      .inputs    (inputs),
      .outputs   (outputs)
  );

  mtrom_uart_tx #(
      .TIME_BITS(TIME_BITS)
  ) uart_tx (
      .clk     (clk),
      .bit_time(bit_time),
      .data    (tx_data),
      .valid   (tx_valid),
      .taken   (tx_taken),
      .tx      (tx)
  );
endmodule
