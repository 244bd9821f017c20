// Watches the shell from configuration on, with nothing on its RX line.
module power_on_tb;
  parameter CLOCK_HZ = 0, LOCK_AFTER = 0;
  reg clk = 0;
  wire tx;
  integer clocks, held = 0, not_idle = 0;
  wire locked = clocks >= LOCK_AFTER;

  mtrom_shell #(.CLOCK_HZ(CLOCK_HZ)) shell (.clk(clk), .locked(locked), .rx(1'b1), .tx(tx), .id_bit(1'b0), .outputs(16'd0));

  initial begin
    for (clocks = 0; clocks < 20000; clocks = clocks + 1) begin
      #1;
      if (tx !== 1'b1) not_idle = not_idle + 1;
      if (shell.rst !== 1'b0) held = held + 1;
      clk = 1;
      #1 clk = 0;
    end
    $display("%0d %0d", held, not_idle);
  end
endmodule
