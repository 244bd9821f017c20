import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { $ } from 'zx/core';
import { packagePath } from '../../../harness/common/package.js';
import { fixedVerilog } from '../../../harness/controller/arch/fixed.js';
import { loadController } from '../../../harness/controller/check/elaborate.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { inputWidth, wordWidth } from '../../../harness/controller/spec/ports.js';
import { seedLanes } from '../../../harness/vectors/random.js';
import { type Benchmark, type Table, race, seconds } from './benchmark.js';
import { mtrom, onOneCore, outputOf } from './command.js';
import { atBothSizes } from './specs.js';

const SEED = 1;
const CYCLES = 200_000_000;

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

async function measure({ file, controller, program, scale }: Subject): Promise<Table> {
  const cycles = CYCLES / scale;
  const signatures = new Set<string>();
  const timed = (command: string[]) => () => seconds(async () => signatures.add(await outputOf(onOneCore(command))));
  const { ours, peer } = await race(1, {
    ours: timed(mtrom('sim', file, '--cycles', `${cycles}`, '--seed', `${SEED}`, '--signature')),
    peer: timed([program, `${cycles}`, `${seedLanes(inputWidth(controller.spec), SEED)[0]}`]),
  });
  if (signatures.size !== 1) throw new Error(`the signatures differ: ${[...signatures].join(', ')}`);
  return [
    {
      Rows: controller.spec.rows.length,
      Cycles: cycles,
      'mtrom, s': ours,
      'Verilator, s': peer,
      'mtrom, M cycles/s': cycles / ours / 1e6,
      'Verilator, M cycles/s': cycles / peer / 1e6,
      'Times as fast': peer / ours,
    },
  ];
}

export const benchmark: Benchmark = {
  title: 'Reference simulator against Verilator',
  needs: ['verilator'],
  measure: () => atBothSizes(verilate, measure),
};
