// The receiver's side of the link's sliding-window ARQ: executes each request exactly once, in sequence order.
// docs/protocol.md describes the requests.
module mtrom_sequencer #(
    parameter integer INPUTS = 4,
    parameter integer OUTPUTS = 16
) (
    input wire clk,
    input wire rst,

    // mtrom_requests
    input  wire pending,
    input  wire next_bit,
    output wire take,
    output wire finish,

    // mtrom_replies
    output reg  [7:0] number,
    output wire       put,
    output wire       put_bit,
    input  wire       aligned,
    output reg  [1:0] status,
    output wire [7:0] length,
    input  wire       ready,

    // mtrom_shell says what these mean
    output wire [5:0] id_address,
    input  wire       id_bit,

    output wire               dut_step,
    output wire               dut_clear,
    output wire               dut_rst,
    output wire               dut_en,
    output reg  [ INPUTS-1:0] inputs,
    input  wire [OUTPUTS-1:0] outputs
);
  localparam [7:0] VERSION = 8'd1;
  localparam [7:0] HELLO = 8'd0, RESET = 8'd1, STEP = 8'd2, SEED = 8'd3, SOAK = 8'd4;
  localparam [7:0] DRIVE = 8'd5, PEEK = 8'd6, CLEAR = 8'd7;
  localparam [1:0] DONE = 2'd0, WELCOME = 2'd1, REFUSED = 2'd2, NO_SESSION = 2'd3;

  // IDLE -> HEADER -> DECODE -> one of these -> REPLY
  //
  //   HELLO  IDENTIFY
  //   CLEAR  BLANK
  //   RESET  BLANK -> RESTART
  //   STEP   (LOAD -> APPLY -> FOLD -> UNLOAD) for each vector -> PAD
  //   DRIVE  as STEP, with CONTROL before each LOAD
  //   PEEK   as DRIVE, and the DUT sees no clock edge
  //   SEED   CLEAR_LANE -> LOAD_KEY
  //   SOAK   RUN for each cycle -> FOLD -> UNLOAD -> PAD
  localparam [3:0] IDLE = 4'd0, HEADER = 4'd1, DECODE = 4'd2, REPLY = 4'd3, IDENTIFY = 4'd4, RESTART = 4'd5;
  localparam [3:0] LOAD = 4'd6, APPLY = 4'd7, FOLD = 4'd8, UNLOAD = 4'd9, PAD = 4'd10;
  localparam [3:0] CLEAR_LANE = 4'd11, LOAD_KEY = 4'd12, RUN = 4'd13, BLANK = 4'd14, CONTROL = 4'd15;

  // Some states shift a field, one bit per clock. These are the fields' last positions.
  localparam integer HEADER_END = 39, IDENTITY_END = 87, KEY_END = 63, INPUTS_END = INPUTS - 1;
  localparam integer WORD_END = OUTPUTS - 1, SIGNATURE_END = (OUTPUTS + 31) / 32 * 32 - 1;
  localparam integer POSITION_BITS = $clog2((INPUTS_END | SIGNATURE_END | IDENTITY_END) + 1);

  reg [3:0] state;
  reg [POSITION_BITS-1:0] position;

  reg [7:0] command, reply_length;
  reg [15:0] count;  // cycles to go after this one; in a HELLO the host's nonce, and in a SEED the lane

  reg in_session;
  reg [7:0] not_last;  // ~(last number executed), which equals -(next number)
  wire [7:0] lead = number + not_last;  // 0 for the expected request, -1 to -16 for a duplicate whose reply is kept
  // Only a command below 8 gets past DECODE.
  wire soaking = command[2:0] == SOAK[2:0];
  wire clearing = command[2:0] == CLEAR[2:0];
  wire peeking = command[2:0] == PEEK[2:0];
  wire controlled = command[2];  // tells DRIVE and PEEK from STEP

  reg field_ends;
  always @* begin
    case (state)
      HEADER:    field_ends = position == HEADER_END[POSITION_BITS-1:0];
      IDENTIFY:  field_ends = position == IDENTITY_END[POSITION_BITS-1:0];
      LOAD_KEY:  field_ends = position == KEY_END[POSITION_BITS-1:0];
      CONTROL:   field_ends = position[0];
      LOAD:      field_ends = position == INPUTS_END[POSITION_BITS-1:0];
      UNLOAD:    field_ends = position == (soaking ? SIGNATURE_END[POSITION_BITS-1:0] : WORD_END[POSITION_BITS-1:0]);
      default:   field_ends = 1'b1;
    endcase
  end

  always @(posedge clk) begin
    position <= field_ends ? {POSITION_BITS{1'b0}} : position + 1'b1;

    case (state)
      IDLE: if (pending) state <= HEADER;
      HEADER: begin
        {count, reply_length, command, number} <= {next_bit, count, reply_length, command, number[7:1]};
        if (field_ends) state <= DECODE;
      end
      DECODE: begin
        // A request that is out of sequence gets only its stored reply, or a refusal.
        status <= DONE;
        state  <= REPLY;
        if (command == HELLO) begin
          in_session <= 1'b1;
          not_last   <= ~number;
          status     <= WELCOME;
          state      <= IDENTIFY;
        end else if (!in_session) begin
          status <= NO_SESSION;
        end else if (lead == 0) begin
          not_last <= ~number;
          case (command)
            RESET, CLEAR: state <= BLANK;
            STEP:         state <= LOAD;
            DRIVE, PEEK:  state <= CONTROL;
            SEED:         state <= CLEAR_LANE;
            SOAK:         state <= RUN;
            default:      status <= REFUSED;
          endcase
        end else if (lead[7:4] != 4'hf) begin
          status <= REFUSED;
        end
      end
      CLEAR_LANE: state <= LOAD_KEY;
      IDENTIFY, LOAD_KEY, RESTART: if (field_ends) state <= REPLY;
      BLANK: state <= clearing ? REPLY : RESTART;
      CONTROL: if (field_ends) state <= LOAD;
      LOAD: if (field_ends) state <= APPLY;
      APPLY: state <= FOLD;
      RUN:
      if (count == 0) state <= FOLD;
      else count <= count - 1'b1;
      FOLD: state <= UNLOAD;
      UNLOAD:
      if (field_ends) begin
        count <= count - 1'b1;
        state <= count == 0 ? PAD : controlled ? CONTROL : LOAD;
      end
      PAD: if (aligned) state <= REPLY;
      REPLY: if (ready) state <= IDLE;
      default: state <= IDLE;
    endcase

    if (rst) begin
      state      <= IDLE;
      in_session <= 1'b0;
    end
  end

  // ---- The DUT's side

  wire [INPUTS-1:0] random;
  wire signature_bit;
  // The generator runs a cycle ahead of the DUT, from the reset on.
  wire drawing = state == RESTART || state == RUN;

  wire sampling = state == APPLY || state == RUN;
  reg stalled, resetting;

  assign dut_clear = state == BLANK && clearing;
  assign dut_step  = dut_clear || state == RESTART || (sampling && !peeking);
  assign dut_rst   = resetting;
  assign dut_en    = !stalled;

  always @(posedge clk) begin
    if (state == DECODE) {stalled, resetting} <= 2'b00;
    else if (state == BLANK) {stalled, resetting} <= 2'b11;
    else if (state == CONTROL) {stalled, resetting} <= {next_bit, stalled};
  end

  always @(posedge clk) begin
    if (state == BLANK) begin
      inputs <= {INPUTS{1'b0}};
    end else if (drawing) begin
      inputs <= random;
    end else if (state == LOAD) begin
      inputs           <= inputs >> 1;
      inputs[INPUTS-1] <= next_bit;
    end
  end

  mtrom_random #(
      .WIDTH(INPUTS)
  ) generator (
      .clk    (clk),
      .lane   (count[5:0]),
      .clear  (state == CLEAR_LANE),
      .absorb (state == LOAD_KEY),
      .key_bit(next_bit),
      .advance(drawing),
      .value  (random)
  );

  mtrom_signature #(
      .WIDTH(OUTPUTS)
  ) capture (
      .clk    (clk),
      .clear  (state == RESTART || state == APPLY),
      .sample (sampling),
      .word   (outputs),
      .rotate (state == UNLOAD),
      .low_bit(signature_bit)
  );

  // ---- The link's side

  // A welcome has the nonce and the version in 24 bits, and then the build's identity.
  wire [23:0] greeting = {VERSION, count};
  wire identity_bit = position[6:5] == 0 && position[4:3] != 3 ? greeting[position[4:0]] : id_bit;

  assign id_address = position[5:0] - 6'd24;

  assign take    = state == HEADER || state == CONTROL || state == LOAD || state == LOAD_KEY;
  assign put     = state == IDENTIFY || state == UNLOAD || (state == PAD && !aligned);
  assign put_bit = state == IDENTIFY ? identity_bit : state == UNLOAD && signature_bit;
  assign length  = status == DONE || status == WELCOME ? reply_length : 8'd2;
  assign finish  = state == REPLY && ready;
endmodule
