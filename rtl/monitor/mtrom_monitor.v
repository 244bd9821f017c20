// Stands between the shell and a design that has assertions. It keeps the first cycle in which one fails or an
// assumption is broken, and in a soak it lets through only the vectors that break no assumption.
//
// The host talks to it in ordinary cycles with `service` high, in which the design stands still:
//
//   rst  en
//    1    1   starts steering; if that is on, reads the next word of each block RAM; and does as below
//    1    0   goes back to the first bit of mtrom_readback
//    0    0   gives its next bit
//
// The generator draws `service` too, but always with `rst` low and `en` high. No vector here may be empty, so the
// host pads each kind of check with one that is never enabled.
module mtrom_monitor #(
    parameter integer ASSERTIONS = 1,
    parameter integer ASSUMPTIONS = 1,
    parameter integer COVERS = 1,
    // 1 if some assertion is enabled in every cycle, which saves a counter.
    parameter integer ALWAYS_CHECKS = 0,
    // The inputs that assumptions read: their ports, with 10 bits of width for each, and their bits in all.
    parameter integer PORTS = 1,
    parameter [10*PORTS-1:0] WIDTHS = 1,
    parameter integer BITS = 1,
    // For each port, the assumptions that read it.
    parameter [ASSUMPTIONS*PORTS-1:0] READERS = 0
) (
    input wire clk,

    // From the shell, which says what they mean
    input wire            lead,
    input wire            step,
    input wire            clear,
    input wire            rst,
    input wire            en,
    input wire            service,
    input wire [BITS-1:0] drawn,

    output wire            dut_lead,
    output wire            dut_step,
    output wire            dut_rst,
    output wire [BITS-1:0] dut_inputs,

    input wire [ ASSERTIONS-1:0] enabled,
    input wire [ ASSERTIONS-1:0] holds,
    input wire [ASSUMPTIONS-1:0] broken,
    input wire [     COVERS-1:0] hit,

    output wire serves,    // this cycle is the host's
    output reg  steering,
    output wire stopped,   // there has been a failure or a broken assumption
    output wire restart,
    output wire rewind,
    output wire next,
    output wire read_rams,
    // harness/jobs/run/assertions/status.ts has the layout.
    output wire [1+2*ASSERTIONS+2*ASSUMPTIONS+COVERS+(ALWAYS_CHECKS != 0 ? 48 : 96)-1:0] status
);
  wire is_illegal = |broken;
  wire offered = step && !clear && !serves;
  wire applied = offered && !(steering && is_illegal);

  assign restart   = step && clear;
  assign serves    = service && (rst || !en);
  assign rewind    = step && serves && rst;
  assign next      = step && serves && !rst;
  assign read_rams = rewind && en && steering;
  assign dut_lead  = lead && !serves;
  assign dut_step  = restart || applied;
  assign dut_rst   = rst && !serves;

  // ---- What has happened

  // mtrom's own reset has all inputs at 0, which the assumptions need not allow.
  wire is_own_reset = rst && !en;
  wire judged = applied && !is_illegal;

  reg [ASSERTIONS-1:0] failed, ever_enabled;
  reg [ASSUMPTIONS-1:0] violated, blocking;
  reg [COVERS-1:0] covered;
  reg was_reset_illegal, moved, checked;

  assign stopped = |{failed, violated};

  always @(posedge clk) begin
    if (!stopped) begin
      failed   <= judged ? enabled & ~holds : 0;
      violated <= applied && !is_own_reset ? broken : 0;
    end
    moved   <= applied && !stopped;
    checked <= judged && !stopped && |enabled && !is_own_reset;
    if (judged) {ever_enabled, covered} <= {ever_enabled | enabled, covered | hit};
    if (offered && is_illegal) blocking <= broken;
    if (applied && is_illegal && is_own_reset) was_reset_illegal <= 1'b1;
    if (rewind && en) steering <= 1'b1;
    if (restart) {failed, violated, ever_enabled, covered, blocking, was_reset_illegal, moved, checked, steering} <= 0;
  end

  wire [47:0] steps, checked_cycles;
  mtrom_counter step_counter (clk, restart, moved, steps);
  mtrom_counter check_counter (clk, restart, checked, checked_cycles);

  /* verilator lint_off WIDTH */
  assign status = {checked_cycles, steps, covered, blocking, violated, ever_enabled, failed, was_reset_illegal};
  /* verilator lint_on WIDTH */

  // ---- Steering

  reg [30:0] dice;
  always @(posedge clk) begin
    if (restart) dice <= 31'h2f6b9d35;
    else if (offered) dice <= {dice[29:0], dice[30] ^ dice[27] ^ drawn[0]};
  end

  function integer offset(input integer port);
    integer each;
    begin
      offset = 0;
      for (each = 0; each < port; each = each + 1) offset = offset + {22'd0, WIDTHS[10*each+:10]};
    end
  endfunction

  genvar port;
  generate
    for (port = 0; port < PORTS; port = port + 1) begin : ports
      localparam integer LOW = offset(port), WIDTH = offset(port + 1) - LOW;
      mtrom_steering #(WIDTH) steer (
          .clk    (clk),
          .restart(restart),
          .decides(offered && steering),
          .applied(applied),
          .blamed (|(broken & READERS[ASSUMPTIONS*port+:ASSUMPTIONS])),
          .dice   ({dice[(3*port+24)%31], dice[(3*port+19)%31], dice[(3*port+13)%31], dice[(3*port+7)%31], dice[3*port%31]}),
          .drawn  (drawn[LOW+:WIDTH]),
          .value  (dut_inputs[LOW+:WIDTH])
      );
    end
  endgenerate
endmodule
