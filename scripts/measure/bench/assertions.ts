import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { $ } from 'zx/core';
import { packagePath } from '../../../harness/common/package.js';
import { measureArea } from '../../../harness/jobs/area/measure.js';
import type { RunResult } from '../../../harness/jobs/run/result.js';
import { runDesign } from '../../../harness/jobs/run/run.js';
import { inScratchFolder, race, seconds, type Benchmark } from './benchmark.js';

const SIMULATED = 30_000_000;
/** The rate is taken between the ends of two soaks of so many seconds, which leaves out the 50 ms of starting one. */
const DURATIONS = [1, 15];
const RIG = { board: 'hx8k-breakout', baud: 3e6, clock: 'max' } as const;

/** FIFOs one after another, with the word mixed between each two. */
const emitChain = (stages: number, addressBits: number): string => `
module chain(input clk, rst, in_valid, output in_ready, input [31:0] in_data, output out_valid, input out_ready, output [31:0] out_data);
  wire [${stages}:0] valid, ready;
  wire [31:0] data[0:${stages}];
  assign {valid[0], ready[${stages}], data[0]} = {in_valid, out_ready, in_data};
  assign {in_ready, out_valid, out_data} = {ready[0], valid[${stages}], data[${stages}]};
  genvar i;
  for (i = 0; i < ${stages}; i = i + 1) begin : stages
    wire [31:0] mixed = i == 0 ? data[i] : data[i] ^ {data[i][18:0], data[i][31:19]} & ~{data[i][6:0], data[i][31:7]};
    stream_fifo #(32, ${addressBits}) fifo (clk, rst, valid[i], ready[i], mixed, valid[i+1], ready[i+1], data[i+1]);
  end
endmodule`;

/** Draws its inputs by xorshift, and keeps to the handshake if it is asked to. */
const DRIVER = `#include "Vchain.h"
#include <cstdlib>
int main(int, char **argv) {
  Vchain top;
  const bool holds = atoi(argv[2]);
  uint64_t x = 88172645463325252ull;
  bool waits = false;
  for (long cycle = 0, cycles = atol(argv[1]); cycle < cycles; cycle++) {
    x ^= x << 7, x ^= x >> 9;
    top.rst = cycle == 0, top.out_ready = x >> 40 & 1;
    if (!waits) top.in_valid = x >> 50 & 1, top.in_data = x;
    top.clk = 0, top.eval();
    waits = holds && top.in_valid && !top.in_ready;
    top.clk = 1, top.eval();
  }
}`;

export const benchmark: Benchmark = {
  title: 'A soak of assertions against Verilator',
  needs: ['verilator'],
  measure: () =>
    inScratchFolder(async (cwd) => {
      const [design, fifo] = [join(cwd, 'chain.sv'), await readFile(packagePath('examples/stream_fifo.v'), 'utf8')];
      await writeFile(join(cwd, 'driver.cpp'), DRIVER);
      const rows = [];
      for (const [name, stages, addressBits] of [
        ['one FIFO', 1, 4],
        ['eight in a chain', 8, 2],
      ] as const) {
        await writeFile(design, fifo + emitChain(stages, addressBits));
        const [area] = (await measureArea([design], { board: RIG.board, top: 'chain' })).designs;
        for (const hasHandshake of [false, true]) {
          const defines = { FORMAL: 1, ...(!hasHandshake && { FREE_INPUTS: 1 }) };
          const soaks = [];
          for (const duration of DURATIONS)
            soaks.push(await runDesign(design, { ...RIG, top: 'chain', defines, duration }));
          const [short, soak] = soaks as [RunResult, RunResult];
          if (soak.result !== 'pass') throw new Error(`the soak ended as ${soak.result}`);
          const shell = $({ cwd, quiet: true });
          const flags = [
            '--cc',
            '--exe',
            '--build',
            '--assert',
            '-O3',
            '-CFLAGS',
            '-O3',
            '-Wno-fatal',
            '--top-module',
            'chain',
          ];
          await shell`verilator ${flags} ${Object.keys(defines).map((macro) => `-D${macro}`)} chain.sv driver.cpp`;
          const simulate = (): Promise<unknown> => shell`obj_dir/Vchain ${SIMULATED} ${Number(hasHandshake)}`;
          const { peer } = await race(3, { peer: async () => SIMULATED / (await seconds(simulate)) });
          const rate = (soak.cycles - short.cycles) / (soak.boardSeconds - short.boardSeconds);
          rows.push({
            Design: name,
            Cells: area!.cells!,
            Assumes: hasHandshake ? 'a handshake' : 'nothing',
            MHz: soak.clockMHz,
            '% of clocks': (100 * rate) / (1e6 * soak.clockMHz),
            'Board time, M cycles/s': rate / 1e6,
            'Verilator, M cycles/s': peer / 1e6,
            'Times as fast': rate / peer,
          });
        }
      }
      return rows;
    }),
};
