// The receiver's side of the link's sliding-window ARQ: executes each request exactly once, in sequence order.
// docs/protocol.md describes the requests.
//
// Every control signal is registered, so the datapath does what a state asks for one clock after it.
module mtrom_sequencer #(
    parameter integer INPUTS = 4,
    parameter integer OUTPUTS = 16,
    parameter integer LEAD = 0,
    parameter integer TRAIL = 0,
    parameter integer SLOT_BITS = 4,
    parameter integer LEAN = 0
) (
    input wire clk,
    input wire rst,

    // mtrom_requests
    input  wire pending,
    input  wire next_bit,
    output reg  take,
    output wire finish,

    // mtrom_replies
    output reg  [7:0] number,
    output reg        put,
    output reg        put_bit,
    output reg  [1:0] status,
    output wire [7:0] length,
    input  wire       ready,

    // mtrom_shell says what these mean
    output wire [5:0] id_address,
    input  wire       id_bit,

    output reg                dut_lead,
    output reg                dut_step,
    output reg                dut_clear,
    output wire               dut_rst,
    output wire               dut_en,
    output reg  [ INPUTS-1:0] inputs,
    input  wire [OUTPUTS-1:0] outputs
);
  localparam [7:0] VERSION = 8'd1;
  localparam [3:0] HELLO = 4'd0, RESET = 4'd1, STEP = 4'd2, SEED = 4'd3, SOAK = 4'd4;
  localparam [3:0] DRIVE = 4'd5, PEEK = 4'd6, CLEAR = 4'd7, HOLD = 4'd8;
  localparam [1:0] DONE = 2'd0, WELCOME = 2'd1, REFUSED = 2'd2, NO_SESSION = 2'd3;

  // IDLE -> HEADER -> SETTLE -> DECODE -> one of these -> REPLY -> FINISH
  //
  //   HELLO  IDENTIFY
  //   CLEAR  BLANK
  //   RESET  BLANK -> RESTART
  //   STEP   (LOAD -> APPLY -> FOLD -> UNLOAD) for each vector -> PAD
  //   DRIVE  as STEP, with CONTROL before each LOAD
  //   PEEK   as DRIVE, and the DUT sees no clock edge
  //   SEED   CLEAR_LANE -> LOAD_KEY
  //   SOAK   RUN for each cycle -> FOLD -> UNLOAD -> PAD
  //   HOLD   as SOAK, and the inputs stay as they are
  localparam [4:0] IDLE = 5'd0, HEADER = 5'd1, SETTLE = 5'd2, DECODE = 5'd3, REPLY = 5'd4, FINISH = 5'd5;
  localparam [4:0] IDENTIFY = 5'd6, BLANK = 5'd7, RESTART = 5'd8, CLEAR_LANE = 5'd9, LOAD_KEY = 5'd10, RUN = 5'd11;
  localparam [4:0] CONTROL = 5'd12, LOAD = 5'd13, APPLY = 5'd14, FOLD = 5'd15, UNLOAD = 5'd16, PAD = 5'd17;

  reg [4:0] state;

  // ---- The request

  reg [7:0] command, reply_length;
  reg [15:0] count;  // cycles to go after this one; in a HELLO the host's nonce, and in a SEED the lane
  reg last_cycle;

  reg in_session;
  reg [7:0] not_last;  // ~(last number executed), which equals -(next number)
  reg [7:0] lead;  // 0 for the expected request, and a little less for a duplicate whose reply is kept
  reg expected, kept, known, hello, soaking, clearing, peeking;
  // Only a known command gets past DECODE.
  wire holding = command[3];
  wire controlled = command[2];  // tells DRIVE and PEEK from STEP

  wire needs_logic = holding || command[2:0] == SEED[2:0] || command[2:0] == SOAK[2:0];

  // These follow the header during SETTLE.
  always @(posedge clk) begin
    lead     <= number + not_last;
    expected <= in_session && lead == 0;
    kept     <= &lead[7:SLOT_BITS];
    known    <= command[7:4] == 0 && (!command[3] || command[3:0] == HOLD) && !(LEAN != 0 && needs_logic);
    hello    <= known && command[3:0] == HELLO;
    soaking  <= LEAN == 0 && (command[3:0] == SOAK || holding);
    clearing <= command[3:0] == CLEAR;
    peeking  <= command[3:0] == PEEK;
  end

  // ---- Fields: some states shift one, a bit in each clock

  // The header's 40 bits come after two clocks of nothing. Seven bits of padding complete any byte that was begun.
  localparam integer HEADER_BITS = 42, SETTLE_CLOCKS = 3, WELCOME_BITS = 88, KEY_BITS = 64, PAD_BITS = 7;
  localparam integer SIGNATURE_BITS = (OUTPUTS + 31) / 32 * 32;
  localparam integer POSITION_BITS = $clog2((INPUTS | SIGNATURE_BITS | WELCOME_BITS) + 1);

  reg [POSITION_BITS-1:0] position;
  reg field_ends;
  // A field of one bit is over before `field_ends` could tell.
  wire load_ends = INPUTS == 1 || field_ends;
  wire unload_ends = (OUTPUTS == 1 && !soaking) || field_ends;

  /* verilator lint_off UNUSEDSIGNAL */
  function ends_next(input integer bits);
    ends_next = bits > 1 && position == bits[POSITION_BITS-1:0] - 2;
  endfunction
  /* verilator lint_on UNUSEDSIGNAL */

  always @(posedge clk) begin
    position   <= field_ends ? {POSITION_BITS{1'b0}} : position + 1'b1;
    field_ends <= 1'b0;
    case (state)
      HEADER:   field_ends <= ends_next(HEADER_BITS);
      SETTLE:   field_ends <= ends_next(SETTLE_CLOCKS);
      IDENTIFY: field_ends <= ends_next(WELCOME_BITS);
      LOAD_KEY: field_ends <= ends_next(KEY_BITS);
      CONTROL:  field_ends <= !field_ends;
      PAD:      field_ends <= ends_next(PAD_BITS);
      LOAD: begin
        field_ends <= ends_next(INPUTS);
        if (INPUTS == 1) position <= {POSITION_BITS{1'b0}};
      end
      UNLOAD: begin
        field_ends <= soaking ? ends_next(SIGNATURE_BITS) : ends_next(OUTPUTS);
        if (unload_ends) position <= {POSITION_BITS{1'b0}};
      end
      default:  position <= {POSITION_BITS{1'b0}};
    endcase
  end

  // ---- Turns: the states that give the DUT a cycle last as many clocks as that takes

  localparam integer TURNS = LEAD + 1 + TRAIL;

  wire cycling = state == RESTART || state == APPLY || state == RUN;
  wire [TURNS-1:0] turn;  // one-hot
  wire steps = turn[LEAD], cycle_ends = turn[TURNS-1];

  generate
    if (TURNS == 1) begin : single
      assign turn = 1'b1;
    end else begin : ring
      reg [TURNS-1:0] token;
      always @(posedge clk) token <= cycling ? {token[TURNS-2:0], token[TURNS-1]} : 1;
      assign turn = token;
    end
  endgenerate

  // ---- The state machine

  always @(posedge clk) begin
    case (state)
      IDLE:               if (pending) state <= HEADER;
      HEADER:             if (field_ends) state <= SETTLE;
      SETTLE:             if (field_ends) state <= DECODE;
      DECODE:
      // A request that is out of sequence gets only its stored reply, or a refusal.
      if (hello) state <= IDENTIFY;
      else if (!expected || !known) state <= REPLY;
      else if (soaking) state <= RUN;
      else
        case (command[2:0])
          RESET[2:0], CLEAR[2:0]: state <= BLANK;
          DRIVE[2:0], PEEK[2:0]:  state <= CONTROL;
          SEED[2:0]:              state <= CLEAR_LANE;
          STEP[2:0]:              state <= LOAD;
          default:                state <= REPLY;
        endcase
      BLANK:              state <= clearing ? REPLY : RESTART;
      RESTART:            if (cycle_ends) state <= REPLY;
      CLEAR_LANE:         state <= LOAD_KEY;
      CONTROL:            if (field_ends) state <= LOAD;
      LOAD:               if (load_ends) state <= APPLY;
      APPLY:              if (cycle_ends) state <= FOLD;
      RUN:                if (last_cycle && cycle_ends) state <= FOLD;
      FOLD:               state <= UNLOAD;
      UNLOAD:             if (unload_ends) state <= last_cycle || soaking ? PAD : controlled ? CONTROL : LOAD;
      IDENTIFY, LOAD_KEY, PAD: if (field_ends) state <= REPLY;
      REPLY:              if (ready) state <= FINISH;
      default:            state <= IDLE;
    endcase
    if (rst) state <= IDLE;

    if (state == DECODE) begin
      status <= hello ? WELCOME : !in_session ? NO_SESSION : (expected ? known : kept) ? DONE : REFUSED;
      if (hello || expected) not_last <= ~number;
      if (hello) in_session <= 1'b1;
    end
    if (rst) in_session <= 1'b0;
  end

  // ---- Control signals

  reg reading_header, identifying, keeping_count, decoding, blanking, reading_controls, loading;
  reg clearing_lane, loading_key, drawing, sampling, restarting, unloading, putting;

  always @(posedge clk) begin
    take             <= state == HEADER || state == CONTROL || state == LOAD || state == LOAD_KEY;
    reading_header   <= state == HEADER;
    identifying      <= state == IDENTIFY;
    keeping_count    <= state != HEADER && state != IDENTIFY;
    decoding         <= state == DECODE;
    blanking         <= state == BLANK;
    reading_controls <= state == CONTROL;
    loading          <= state == LOAD;
    clearing_lane    <= state == CLEAR_LANE;
    loading_key      <= state == LOAD_KEY;
    // The generator runs a cycle ahead of the DUT, from the reset on.
    drawing          <= cycle_ends && (state == RESTART || (state == RUN && !holding));
    sampling         <= steps && (state == APPLY || state == RUN);
    restarting       <= state == RESTART || (steps && state == APPLY) || (state == DECODE && holding);
    unloading        <= state == UNLOAD;
    putting          <= state == IDENTIFY || state == UNLOAD || state == PAD;
    dut_clear        <= state == BLANK && clearing;
    dut_lead         <= cycling && turn[0] && !steps;
    dut_step         <= (state == BLANK && clearing) || (cycling && steps && !(state == APPLY && peeking));
  end

  // ---- The DUT's side

  wire [INPUTS-1:0] random;
  wire signature_bit;
  reg stalled, resetting;

  assign dut_rst = resetting;
  assign dut_en  = !stalled;

  always @(posedge clk) begin
    if (decoding) {stalled, resetting} <= 2'b00;
    else if (blanking) {stalled, resetting} <= 2'b11;
    else if (reading_controls) {stalled, resetting} <= {next_bit, stalled};

    if (blanking) begin
      inputs <= {INPUTS{1'b0}};
    end else if (drawing && LEAN == 0) begin
      inputs <= random;
    end else if (loading) begin
      inputs           <= inputs >> 1;
      inputs[INPUTS-1] <= next_bit;
    end
  end

  generate
    if (LEAN != 0) begin : lean
      reg [OUTPUTS-1:0] word;
      always @(posedge clk) begin
        if (sampling) word <= outputs;
        else if (unloading) word <= word >> 1;
      end
      assign {random, signature_bit} = {{INPUTS{1'b0}}, word[0]};
    end else begin : full
      mtrom_random #(
          .WIDTH(INPUTS)
      ) generator (
          .clk    (clk),
          .lane   (count[5:0]),
          .clear  (clearing_lane),
          .absorb (loading_key),
          .key_bit(next_bit),
          .advance(drawing),
          .value  (random)
      );

      mtrom_signature #(
          .WIDTH(OUTPUTS)
      ) capture (
          .clk    (clk),
          .clear  (restarting),
          .sample (sampling),
          .word   (outputs),
          .rotate (unloading),
          .low_bit(signature_bit)
      );
    end
  endgenerate

  // ---- The link's side

  // A welcome pushes the nonce out of `count`, with the version and the build's identity behind it.
  reg  welcome_bit;
  wire running = state == RUN && cycle_ends;
  // Less 1, unless it is shifting. So the adder reads the select too, and each bit's choice fits in the adder's LUT.
  wire [15:0] fewer = count + {16{keeping_count}};
  wire counting = running || (state == UNLOAD && unload_ends);

  always @(posedge clk) begin
    welcome_bit <= position[6:3] == 0 ? VERSION[position[2:0]] : id_bit;

    if (reading_header) {reply_length, command, number} <= {count[0], reply_length, command, number[7:1]};
    if (!keeping_count || counting) count <= keeping_count ? fewer : {identifying ? welcome_bit : next_bit, count[15:1]};
    last_cycle <= count[15:1] == 0 && (!count[0] || running);

    put     <= putting;
    put_bit <= identifying ? count[0] : unloading && signature_bit;
  end

  assign id_address = position[5:0];
  assign length     = status == DONE || status == WELCOME ? reply_length : 8'd2;
  assign finish     = state == FINISH;
endmodule
