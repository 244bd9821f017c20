// Turns received bytes into a queue of requests, and hands the oldest on a bit at a time.
// A frame joins the queue only if its CRC is right, so nothing damaged is ever acted on.
module mtrom_requests #(
    parameter integer SLOT_BITS = 4
) (
    input wire clk,
    input wire rst,

    input wire [7:0] rx_data,
    input wire       rx_valid,

    output reg  pending,
    output reg  next_bit,  // a request's first bit is here after two takes
    input  wire take,      // moves on to the next bit
    input  wire finish     // moves on to the next request
);
  localparam [7:0] NEWLINE = 8'h0a, ESCAPE = 8'h7d;
  localparam [31:0] RESIDUE = 32'hdebb20e3;  // the remainder after any intact frame, CRC included

  // Slots of 128 bytes. The slot being written is never in the queue.
  (* no_rw_check *) reg [7:0] slots[0:(128<<SLOT_BITS)-1];
  reg [SLOT_BITS-1:0] write_slot, read_slot;

  // ---- Writing

  reg frame_ends, escape_arrives, byte_arrives, escaped, checking, intact, full;
  reg  [ 6:0] offset;
  reg  [ 8:0] unchecked;  // the bits that the CRC has yet to see, below a sentinel 1
  wire [31:0] remainder;

  wire [ 7:0] unescaped = rx_data ^ {2'b00, escaped, 5'b00000};
  wire [SLOT_BITS-1:0] following_slot = write_slot + 1'b1;

  mtrom_crc32 crc (
      .clk      (clk),
      .clear    (frame_ends),
      .shift    (checking),
      .data     (unchecked[0]),
      .remainder(remainder)
  );

  always @(posedge clk) begin
    frame_ends     <= rst || (rx_valid && rx_data == NEWLINE);
    escape_arrives <= rx_valid && rx_data == ESCAPE;
    byte_arrives   <= rx_valid && rx_data != NEWLINE && rx_data != ESCAPE;
    intact         <= remainder == RESIDUE;
    full           <= following_slot == read_slot;

    if (byte_arrives) slots[{write_slot, offset}] <= unescaped ^ {1'b0, offset};

    unchecked <= byte_arrives ? {1'b1, unescaped} : unchecked >> 1;
    checking  <= byte_arrives || unchecked[8:2] != 0;

    if (frame_ends || byte_arrives) escaped <= 1'b0;
    else if (escape_arrives) escaped <= 1'b1;

    if (frame_ends) offset <= 7'd0;
    else if (byte_arrives) offset <= offset + 1'b1;

    // A frame that finds the queue full is dropped like a damaged one.
    if (rst) write_slot <= 0;
    else if (frame_ends && intact && !full) write_slot <= following_slot;
  end

  // ---- Reading

  reg  [9:0] position;  // in bits
  reg  [7:0] current;
  // `current` was read one position ago.
  wire [7:0] behind = {current[6:0], current[7]};

  always @(posedge clk) begin
    pending <= !rst && !finish && read_slot != write_slot;

    if (take) begin
      current  <= slots[{read_slot, position[9:3]}];
      next_bit <= behind[position[2:0]];
    end

    if (!pending) position <= 10'd0;
    else if (take) position <= position + 1'b1;

    if (rst) read_slot <= 0;
    else if (finish) read_slot <= read_slot + 1'b1;
  end
endmodule
