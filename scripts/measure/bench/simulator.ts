import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { $ } from 'zx/core';
import { packagePath } from '../../../harness/common/package.js';
import { fixedVerilog } from '../../../harness/controller/arch/fixed.js';
import { loadController } from '../../../harness/controller/load.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { inputWidth, wordWidth } from '../../../harness/controller/spec/ports.js';
import { hashOf } from '../../../harness/fpga/tools/cache.js';
import { seedLanes } from '../../../harness/vectors/random.js';
import { race, type Benchmark, type Table } from './benchmark.js';
import { mtrom, onOneCore, secondsInto } from './command.js';
import { atBothSizes } from './specs.js';

const SEED = 1;
const SOAK_CYCLES = 200_000_000;
const TRACE_CYCLES = 5_000_000;

interface Subject {
  readonly file: string;
  readonly scale: number;
  readonly controller: Controller;
  readonly program: string;
}

async function verilate(file: string, folder: string, scale: number): Promise<Subject> {
  const controller = await loadController(file);
  const { spec } = controller;
  const connections = [
    ...spec.inputs.map(({ name, offset, width }) => `.${name}(held[${offset}+:${width}])`),
    ...spec.resources.map(({ name, offset, width }) => `.${name}(word[${offset}+:${width}])`),
  ];
  // Logic that hangs on a port would be evaluated again at every eval(), so the inputs go through a register.
  const top = `module soaked(input clk, input rst, input [15:0] inputs, output [${wordWidth(spec) - 1}:0] word);
    reg [15:0] held;
    always @(posedge clk) held <= inputs;
    ${spec.name} controller(.clk(clk), .rst(rst), .en(1'b1), ${connections.join(', ')});
  endmodule`;
  await writeFile(join(folder, 'soaked.v'), `${fixedVerilog(controller, 'multi')}\n${top}\n`);
  const flags = ['--cc', '--exe', '--build', '-O3', '--x-assign', 'fast', '--x-initial', 'fast', '--noassert'];
  const compiler = ['-CFLAGS', '-march=native', '-MAKEFLAGS', 'OPT_FAST=-O3', '-MAKEFLAGS', 'OPT_GLOBAL=-O2'];
  await $({
    cwd: folder,
    quiet: true,
  })`verilator ${flags} ${compiler} soaked.v ${packagePath('scripts/measure/peers/soak.cpp')}`;
  return { file, scale, controller, program: join(folder, 'obj_dir/Vsoaked') };
}

async function measure({ file, controller: { spec }, program, scale }: Subject): Promise<Table> {
  const header = ['cycle', ...[...spec.inputs, ...spec.resources].map(({ name }) => name)].join();
  const jobs = [
    { Output: 'signature', cycles: SOAK_CYCLES / scale, ourFlags: ['--signature'], peerFlags: [], rounds: 1 },
    { Output: 'trace', cycles: TRACE_CYCLES, ourFlags: [], peerFlags: [header], rounds: 3 },
  ];
  const rows = [];
  for (const { Output, cycles, ourFlags, peerFlags, rounds } of jobs) {
    const digests = new Set<string>();
    const output = `${program}.out`;
    const timed = (command: string[]) => async () => {
      const taken = await secondsInto(output, onOneCore(command));
      digests.add(hashOf(await readFile(output)));
      return taken;
    };
    const { ours, peer } = await race(rounds, {
      ours: timed(mtrom('sim', file, '--cycles', `${cycles}`, '--seed', `${SEED}`, ...ourFlags)),
      peer: timed([program, `${cycles}`, `${seedLanes(inputWidth(spec), SEED)[0]}`, ...peerFlags]),
    });
    if (digests.size !== 1) throw new Error(`the ${Output}s differ`);
    const times = { 'mtrom, s': ours, 'Verilator, s': peer, 'Times as fast': peer / ours };
    rows.push({ Rows: spec.rows.length, Output, Cycles: cycles, ...times });
  }
  return rows;
}

export const benchmark: Benchmark = {
  title: 'Reference simulator against Verilator',
  needs: ['verilator'],
  measure: () => atBothSizes(verilate, measure),
};
