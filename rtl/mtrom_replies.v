// Collects each reply's payload a bit at a time, and sends it as a frame while the next one is collected.
// The latest payloads are kept, so that a lost reply is sent again without stepping the DUT again.
module mtrom_replies #(
    parameter integer SLOT_BITS = 4
) (
    input wire clk,
    input wire rst,

    input  wire [7:0] number,   // of the request being answered; its low bits pick the slot
    input  wire       put,
    input  wire       put_bit,
    input  wire       send,     // only while `ready`; a last byte that is not whole is lost
    input  wire [1:0] status,
    input  wire [7:0] length,   // in bytes: number, status and payload
    output wire       ready,

    output wire [7:0] tx_data,
    output wire       tx_valid,
    input  wire       tx_taken
);
  localparam [7:0] NEWLINE = 8'h0a, ESCAPE = 8'h7d;
  localparam [10:0] HEADER_BITS = 11'd16;

  // Slots of 256 bytes. A payload is stored at its offset in the frame.
  (* no_rw_check *) reg [7:0] slots[0:(256<<SLOT_BITS)-1];

  // ---- Collecting

  reg [10:0] position;  // in bits
  reg [ 6:0] collected;

  always @(posedge clk) begin
    if (put) collected <= {put_bit, collected[6:1]};
    if (put && &position[2:0]) slots[{number[SLOT_BITS-1:0], position[10:3]}] <= {put_bit, collected};

    if (rst || send) position <= HEADER_BITS;
    else if (put) position <= position + 1'b1;
  end

  // ---- Sending

  localparam [2:0] IDLE = 3'd0, READ = 3'd1, FETCH = 3'd2, CHECK = 3'd3, INSPECT = 3'd4, OFFER = 3'd5, CLOSE = 3'd6;

  reg [2:0] state;
  reg [7:0] sent_number, sent_length;
  reg [1:0] sent_status;
  reg [7:0] offset;  // in the body, then in the checksum
  reg in_checksum, in_header, at_end;
  reg [7:0] stored, current;
  reg [2:0] bits_checked;
  reg escaping, escaped;
  /* verilator lint_off UNUSEDSIGNAL */
  wire [31:0] remainder;  // leaves through its lowest bit
  /* verilator lint_on UNUSEDSIGNAL */

  wire [ 7:0] body = !in_header ? stored : offset[0] ? {6'b100000, sent_status} : sent_number;

  assign ready    = state == IDLE;
  assign tx_valid = !rst && (state == OFFER || state == CLOSE);
  assign tx_data  = state == CLOSE ? NEWLINE : escaping ? ESCAPE : current ^ {2'b00, escaped, 5'b00000};

  // Fed its own lowest bit, the remainder just shifts.
  mtrom_crc32 crc (
      .clk      (clk),
      .clear    (send),
      .shift    (state == CHECK),
      .data     (in_checksum ? remainder[0] : current[0]),
      .remainder(remainder)
  );

  always @(posedge clk) begin
    case (state)
      IDLE:    if (send) state <= READ;
      READ:    state <= FETCH;
      FETCH:   state <= in_checksum && offset[2] ? CLOSE : CHECK;
      CHECK:   if (&bits_checked) state <= INSPECT;
      INSPECT: state <= OFFER;
      OFFER:   if (tx_taken && !escaping) state <= READ;
      default: if (tx_taken) state <= IDLE;
    endcase
    if (rst) state <= IDLE;

    in_header    <= offset[7:1] == 0;
    at_end       <= !in_checksum && offset == sent_length;
    escaping     <= !escaped && (current == NEWLINE || current == ESCAPE);
    bits_checked <= state == CHECK ? bits_checked + 1'b1 : 3'd0;

    if (send) {sent_number, sent_status, sent_length} <= {number, status, length};
    if (state == READ) stored <= slots[{sent_number[SLOT_BITS-1:0], offset}];

    if (state == FETCH) current <= body ^ offset;
    else if (state == CHECK) current <= {in_checksum ? !remainder[0] : current[0], current[7:1]};

    if (state == FETCH) escaped <= 1'b0;
    else if (tx_taken) escaped <= 1'b1;

    if (send || (state == INSPECT && at_end)) {in_checksum, offset} <= {!send, 8'd0};
    else if (state == FETCH) offset <= offset + 1'b1;
  end
endmodule
