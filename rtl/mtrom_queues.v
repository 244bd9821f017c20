// The shell's block RAM: the requests that wait, and the replies that are kept. Their modules say what the ports mean.
// Nothing of the DUT is in it, so one synthesis of each size serves every build.
module mtrom_queues #(
    parameter integer SLOT_BITS = 4
) (
    input wire clk,
    input wire rst,

    input  wire [7:0] rx_data,
    input  wire       rx_valid,
    output wire       pending,
    output wire       next_bit,
    input  wire       take,

    input wire finish,  // drops the request, and sends its reply

    input  wire [7:0] number,
    input  wire       put,
    input  wire       put_bit,
    input  wire [1:0] status,
    input  wire [7:0] length,
    output wire       ready,
    output wire [7:0] tx_data,
    output wire       tx_valid,
    input  wire       tx_taken
);
  mtrom_requests #(
      .SLOT_BITS(SLOT_BITS)
  ) requests (
      .clk     (clk),
      .rst     (rst),
      .rx_data (rx_data),
      .rx_valid(rx_valid),
      .pending (pending),
      .next_bit(next_bit),
      .take    (take),
      .finish  (finish)
  );

  mtrom_replies #(
      .SLOT_BITS(SLOT_BITS)
  ) replies (
      .clk     (clk),
      .rst     (rst),
      .number  (number),
      .put     (put),
      .put_bit (put_bit),
      .send    (finish),
      .status  (status),
      .length  (length),
      .ready   (ready),
      .tx_data (tx_data),
      .tx_valid(tx_valid),
      .tx_taken(tx_taken)
  );
endmodule
