import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { $ } from 'zx/core';
import { buildDesign } from '../../../harness/jobs/build.js';
import { runDesign } from '../../../harness/jobs/run/run.js';
import { checkVectors } from '../../../harness/vectors/read.js';
import { inScratchFolder, race, seconds, type Benchmark } from './benchmark.js';

const BYTES = 100;
const CLOCKS_PER_BIT = 12e6 / 9600;

const UART = `module uart(input clk, rst, rx, send, input [7:0] data, output tx, busy, output reg received, output reg [7:0] got);
  reg [10:0] tx_time, rx_time;
  reg [9:0] tx_bits;
  reg [3:0] tx_left, rx_left;
  assign {tx, busy} = {tx_bits[0], tx_left != 0};
  always @(posedge clk) begin
    tx_time <= tx_time == 0 || !busy ? ${CLOCKS_PER_BIT - 1} : tx_time - 1;
    if (send && !busy) {tx_bits, tx_left} <= {1'b1, data, 1'b0, 4'd10};
    else if (tx_time == 0) {tx_bits, tx_left} <= {1'b1, tx_bits[9:1], tx_left - 4'd1};
    rx_time <= rx_left == 0 ? ${CLOCKS_PER_BIT / 2} : rx_time == 0 ? ${CLOCKS_PER_BIT - 1} : rx_time - 1;
    received <= rx_left == 1 && rx_time == 0;
    if (rx_left == 0) rx_left <= rx ? 0 : 10;
    else if (rx_time == 0) {rx_left, got} <= {rx_left - 4'd1, rx_left == 1 ? got : {rx, got[7:1]}};
    if (rst) {tx_bits, tx_left, tx_time, rx_left, got, received} <= {10'h3ff, 4'd0, 11'd1, 4'd0, 8'd0, 1'b0};
  end
endmodule`;

/** Sends random bytes. With `LOOP` they come back on `rx`, so that an input changes up to ten times for each. */
const BENCH = `module bench;
  parameter LOOP = 0;
  reg clk = 0, rst = 1, send = 0;
  reg [7:0] data = 0;
  wire tx, busy;
  uart dut(.clk(clk), .rst(rst), .rx(LOOP ? tx !== 0 : 1'b1), .send(send), .data(data), .tx(tx), .busy(busy));
  always #1 clk = !clk;
  initial begin
    if ($test$plusargs("dump")) $dumpvars(1, dut.clk, dut.rst, dut.rx, dut.send, dut.data, dut.tx, dut.busy, dut.received, dut.got);
    repeat (4) @(negedge clk);
    rst = 0;
    repeat (${BYTES}) begin
      @(negedge clk) {send, data} = 9'h100 | $random;
      @(negedge clk) send = 0;
      wait (!busy);
    end
    $finish;
  end
endmodule`;

export const benchmark: Benchmark = {
  title: "A 9,600-baud UART's bench at 12 MHz: cycles a second, replayed and under Icarus",
  needs: ['iverilog'],
  measure: () =>
    inScratchFolder(async (cwd) => {
      const [design, vectors] = [join(cwd, 'uart.v'), join(cwd, 'dump.vcd')];
      await Promise.all([writeFile(design, UART), writeFile(join(cwd, 'bench.v'), BENCH)]);
      const { ports } = await buildDesign(design, { board: 'icestick', baud: 3e6 });
      const rows = [];
      for (const loop of [0, 1]) {
        const shell = $({ cwd, quiet: true });
        await shell`iverilog -Pbench.LOOP=${loop} -o bench uart.v bench.v`;
        await shell`vvp bench +dump`;
        const { result, cycles, boardSeconds } = await runDesign(design, { board: 'icestick', baud: 3e6, vectors });
        if (result !== 'pass') throw new Error(`the replay ended as ${result}`);
        const rate = (work: () => Promise<unknown>) => async (): Promise<number> => cycles / (await seconds(work));
        const peers = await race(3, {
          'Host reading the dump': rate(() => checkVectors(vectors, ports)),
          'Icarus, no dump': rate(() => shell`vvp bench`),
        });
        rows.push({
          Bench: loop ? 'sends and receives' : 'sends',
          Cycles: cycles,
          'Board time': cycles / boardSeconds,
          ...peers,
        });
      }
      return rows;
    }),
};
