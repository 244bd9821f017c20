// Sweeps the counts of `cycles`, `repeat` and `times`, and gives the most that a smaller count costs over a larger one.
import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { fixedVerilog } from '../../../harness/controller/arch/fixed.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import type { StepSource } from '../../../harness/controller/spec/schema.js';
import { markdownTable } from '../../../harness/controller/verilog/syntax.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { singleSource } from '../../../harness/fpga/dut.js';
import { packedCells } from '../../../harness/fpga/ice40/place.js';
import { synthesise } from '../../../harness/fpga/ice40/synthesise.js';

import { print } from '../../cli/terminal.js';

const COUNTS = [2, 3, 4, 6, 8, 12, 16, 25, 26, 42, 43, 128, 129, 16384];
const ARCHS = ['multi', 'single', 'fsms', 'onehot'] as const;
const row = (resource: string): StepSource => ({ do: { [resource]: 1 } });
const STAGES = ['read', 'multiply', 'add'].map(row);

const SHAPES: Record<string, (count: number) => StepSource> = {
  cycles: (cycles) => ({ do: { add: 1 }, cycles }),
  'repeat of three rows': (repeat) => ({ repeat, body: STAGES }),
  'repeat of a pipeline': (repeat) => ({
    repeat,
    body: [row('clear'), { pipeline: STAGES, dii: 1, times: 16 }, row('write')],
  }),
  times: (times) => ({ pipeline: STAGES, dii: 1, times }),
};

const [board, limit] = [await loadBoard('hx8k-breakout'), pLimit(availableParallelism())];

async function cellsOf(step: StepSource, arch: (typeof ARCHS)[number]): Promise<number> {
  const resources = { read: 1, multiply: 1, add: 1, clear: 1, write: 1 };
  const spec = readDefinition({ name: 'counted', inputs: ['go'], resources, start: 'go', flow: [step] });
  return packedCells(await synthesise(singleSource(fixedVerilog(elaborate(spec), arch), spec.name)), board);
}

const rows = [];
for (const [shape, stepOf] of Object.entries(SHAPES)) {
  for (const arch of ARCHS) {
    const cells = await limit.map(COUNTS, (count) => cellsOf(stepOf(count), arch));
    const excess = Math.max(...cells.map((own, index) => own - Math.min(...cells.slice(index))));
    rows.push([shape, arch, ...cells, excess].map(String));
  }
}
await print(`${markdownTable(['count of', 'arch', ...COUNTS.map(String), 'worst excess'], rows).join('\n')}\n`);
