// The test shell: everything between the UART's pins and the design under test (DUT).
//
//   rx -> uart_rx -> requests -> sequencer -> replies -> uart_tx -> tx
//                                  |     ^
//                                  v     |
//                                    DUT
//
// A DUT with no inputs or no outputs is given one of each, which goes nowhere.
module mtrom_shell #(
    parameter integer CLOCK_HZ = 12000000,
    parameter integer CLOCKS_PER_BIT = 12,
    parameter integer INPUTS = 4,
    parameter integer OUTPUTS = 16
) (
    input  wire clk,
    input  wire rx,
    output wire tx,

    // A ROM of 64 bits with the build's identity. It is added after synthesis, as is the DUT.
    output wire [5:0] id_address,
    input  wire       id_bit,

    output wire               dut_step,   // the DUT takes a clock edge only while this is high
    output wire               dut_clear,  // with `dut_step`: its flip-flops take their initial values
    output wire               dut_rst,    // these two are stimulus, like `inputs`
    output wire               dut_en,
    output wire [ INPUTS-1:0] inputs,
    input  wire [OUTPUTS-1:0] outputs
);
  // Block RAM does not work straight after configuration, so reset is held for at least 20 microseconds.
  localparam integer WARM_BIT = $clog2(CLOCK_HZ / 50000 + 2);
  reg  [WARM_BIT:0] uptime = 0;
  wire              rst = !uptime[WARM_BIT];
  always @(posedge clk) if (rst) uptime <= uptime + 1'b1;

  wire [7:0] rx_data, tx_data, number, length;
  wire [1:0] status;
  wire rx_valid, tx_valid, tx_ready, pending, next_bit, take, finish, put, put_bit, aligned, ready;

  mtrom_uart_rx #(
      .CLOCKS_PER_BIT(CLOCKS_PER_BIT)
  ) uart_rx (
      .clk  (clk),
      .rst  (rst),
      .rx   (rx),
      .data (rx_data),
      .valid(rx_valid)
  );

  mtrom_requests requests (
      .clk     (clk),
      .rst     (rst),
      .rx_data (rx_data),
      .rx_valid(rx_valid),
      .pending (pending),
      .next_bit(next_bit),
      .take    (take),
      .finish  (finish)
  );

  mtrom_sequencer #(
      .INPUTS (INPUTS),
      .OUTPUTS(OUTPUTS)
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
      .aligned   (aligned),
      .status    (status),
      .length    (length),
      .ready     (ready),
      .id_address(id_address),
      .id_bit    (id_bit),
      .dut_step  (dut_step),
      .dut_clear (dut_clear),
      .dut_rst   (dut_rst),
      .dut_en    (dut_en),
      .inputs    (inputs),
      .outputs   (outputs)
  );

  mtrom_replies replies (
      .clk     (clk),
      .rst     (rst),
      .number  (number),
      .put     (put),
      .put_bit (put_bit),
      .aligned (aligned),
      .send    (finish),
      .status  (status),
      .length  (length),
      .ready   (ready),
      .tx_data (tx_data),
      .tx_valid(tx_valid),
      .tx_ready(tx_ready)
  );

  mtrom_uart_tx #(
      .CLOCKS_PER_BIT(CLOCKS_PER_BIT)
  ) uart_tx (
      .clk  (clk),
      .data (tx_data),
      .valid(tx_valid),
      .ready(tx_ready),
      .tx   (tx)
  );
endmodule
