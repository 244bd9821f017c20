// Builds the shell around controllers of awkward sizes, and streams and soaks each: tsx scripts/measure/campaigns/widths.ts
import { attach } from '../../../harness/board/attach.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { runPlan } from '../../../harness/jobs/run/plan.js';
import { print } from '../../cli/terminal.js';
import { mirror } from './mirror.js';

const SHAPES = [
  { inputs: 1, outputs: 1, board: 'icestick', baud: 3_000_000 },
  { inputs: 8, outputs: 32, board: 'go-board', baud: 1_000_000 },
  { inputs: 16, outputs: 33, board: 'icesugar', baud: 115_200 },
  { inputs: 64, outputs: 512, board: 'icebreaker', baud: 3_000_000 },
  { inputs: 256, outputs: 257, board: 'hx8k-breakout', baud: 3_000_000 },
];

for (const { inputs, outputs, ...flags } of SHAPES) {
  const controller = mirror(inputs, outputs);
  const build = await buildDesign(controller.spec, flags);
  const target = await attach(build);
  const stream = await runPlan(specReference(controller), target, { kind: 'random', seed: 1, cycles: 1000 });
  const soak = await runPlan(specReference(controller), target, { kind: 'soak', seed: 1, cycles: 100_000 });
  await target.close();
  await print(
    `${inputs} inputs, ${outputs} outputs on a virtual ${flags.board}: ${build.cells} cells, ${build.fmaxMHz} MHz, ` +
      `stream ${stream.error ?? stream.result}, soak ${soak.error ?? soak.result}\n`,
  );
  if (stream.result !== 'pass' || soak.result !== 'pass') process.exitCode = 1;
}
