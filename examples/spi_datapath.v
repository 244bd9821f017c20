// The datapath of spi.yaml: one register shifts a byte out and another in.
module spi_datapath (
    input  wire       clk,
    input  wire [2:0] shifter,
    output wire       busy,
    input  wire [7:0] data,
    output reg  [7:0] received,
    output wire       mosi,
    input  wire       miso
);
  localparam [2:0] SHIFT = 1, LOAD_DATA = 2, LOAD_WAKE = 3, LOAD_READ_STATUS = 4;

  always @(posedge clk)
    case (shifter)
      SHIFT:            received <= {received[6:0], miso};
      LOAD_DATA:        received <= data;
      LOAD_WAKE:        received <= 8'hab;
      LOAD_READ_STATUS: received <= 8'h05;
      default:          ;
    endcase

  assign mosi = received[7];
  assign busy = received[0];
endmodule
