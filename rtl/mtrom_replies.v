// Collects each reply's payload a bit at a time, and sends it as a frame while the next one is collected.
// The last 16 payloads are kept, so that a lost reply is sent again without stepping the DUT again.
module mtrom_replies (
    input wire clk,
    input wire rst,

    input  wire [7:0] number,   // of the request being answered; its low bits pick the slot
    input  wire       put,
    input  wire       put_bit,
    output wire       aligned,  // the bits put so far make whole bytes
    input  wire       send,     // only while `ready`
    input  wire [1:0] status,
    input  wire [7:0] length,   // in bytes: number, status and payload
    output wire       ready,

    output wire [7:0] tx_data,
    output wire       tx_valid,
    input  wire       tx_ready
);
  localparam [7:0] NEWLINE = 8'h0a, ESCAPE = 8'h7d;
  localparam [10:0] HEADER_BITS = 11'd16;

  // 16 slots of 256 bytes. A payload is stored at its offset in the frame.
  (* no_rw_check *) reg [7:0] slots[0:4095];

  // ---- Collecting

  reg [10:0] position;  // in bits
  reg [ 6:0] collected;

  assign aligned = position[2:0] == 0;

  always @(posedge clk) begin
    if (put) collected <= {put_bit, collected[6:1]};
    if (put && &position[2:0]) slots[{number[3:0], position[10:3]}] <= {put_bit, collected};

    if (rst || send) position <= HEADER_BITS;
    else if (put) position <= position + 1'b1;
  end

  // ---- Sending

  localparam [2:0] IDLE = 3'd0, FETCH = 3'd1, CHECK = 3'd2, OFFER = 3'd3, CLOSE = 3'd4;

  reg [2:0] state;
  reg [7:0] sent_number, sent_length;
  reg [1:0] sent_status;
  reg       in_checksum;
  reg [7:0] offset;  // in the body, then in the checksum
  reg [7:0] stored, current;
  reg  [ 2:0] bits_checked;
  reg         escaped;
  /* verilator lint_off UNUSEDSIGNAL */
  wire [31:0] remainder;  // leaves through its lowest bit
  /* verilator lint_on UNUSEDSIGNAL */

  wire [ 7:0] body = offset == 0 ? sent_number : offset == 1 ? {6'b100000, sent_status} : stored;
  wire        escaping = !escaped && (current == NEWLINE || current == ESCAPE);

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
    if (state == CHECK) stored <= slots[{sent_number[3:0], offset}];

    case (state)
      IDLE:
      if (send) begin
        {sent_number, sent_status, sent_length} <= {number, status, length};
        {in_checksum, offset, bits_checked, escaped} <= 0;
        state <= FETCH;
      end
      FETCH: begin
        current <= body ^ offset;
        offset  <= offset + 1'b1;
        state   <= in_checksum && offset[2] ? CLOSE : CHECK;
      end
      CHECK: begin
        current      <= {in_checksum ? !remainder[0] : current[0], current[7:1]};
        bits_checked <= bits_checked + 1'b1;
        if (&bits_checked) state <= OFFER;
      end
      OFFER:
      if (tx_ready) begin
        escaped <= escaping;
        if (!escaping) state <= FETCH;
        if (!in_checksum && offset == sent_length) {in_checksum, offset} <= {1'b1, 8'd0};
      end
      default: if (tx_ready) state <= IDLE;
    endcase
    if (rst) state <= IDLE;
  end
endmodule
