// Chooses the value of one input port that an assumption reads. A port starts with what the generator drew. If an
// assumption that reads it is broken, it mostly goes back to its last value, which is what a handshake asks for.
// Now and then, and more often if that does not help, it tries another choice at random.
module mtrom_steering #(
    parameter integer WIDTH = 1
) (
    input  wire             clk,
    input  wire             restart,
    input  wire             decides,  // a vector is offered while steering is on
    input  wire             applied,  // the design takes the vector
    input  wire             blamed,   // an assumption that reads this port is broken
    input  wire [      4:0] dice,
    input  wire [WIDTH-1:0] drawn,
    output wire [WIDTH-1:0] value
);
  localparam [1:0] FRESH = 2'd0, HOLD = 2'd1, ZERO = 2'd2, SMALL = 2'd3;
  /* verilator lint_off WIDTH */
  localparam [WIDTH-1:0] SMALL_BITS = 7;
  /* verilator lint_on WIDTH */

  (* fsm_encoding = "none" *) reg [1:0] choice;
  reg [WIDTH-1:0] last;

  assign value = choice == FRESH ? drawn : choice == HOLD ? last : choice == ZERO ? 0 : drawn & SMALL_BITS;

  always @(posedge clk) begin
    if (applied) last <= value;
    // A stall often lasts, so a port that was held is held again in half of the cycles.
    if (decides && applied) choice <= choice == HOLD && dice[0] ? HOLD : FRESH;
    else if (decides && blamed) choice <= (choice == HOLD ? dice[0] : |dice[2:0]) ? HOLD : dice[4:3];
    if (restart) choice <= FRESH;
  end
endmodule
