// Runs the programs of a checkout of Calyx against their expected results, or measures their controllers:
// tsx scripts/measure/campaigns/calyx.ts CHECKOUT [--polybench FOLDER] [--only PATTERN] [--icarus | --area [--share]]
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { markdownTable } from '../../../harness/controller/verilog/syntax.js';
import type { ToolOptions } from '../../../harness/fpga/ice40/toolchain.js';
import { withToolFlags } from '../../cli/build-flags.js';
import { inform, print } from '../../cli/terminal.js';
import { areaTable } from './calyx/area.js';
import { casesIn, polybenchCases } from './calyx/corpus.js';
import { type Trial, tryCase } from './calyx/trial.js';

interface Flags extends ToolOptions {
  readonly board: string;
  readonly polybench?: string;
  readonly only: string;
  readonly icarus?: boolean;
  readonly area?: boolean;
  readonly share?: boolean;
}

const command = withToolFlags(new Command().argument('<checkout>', 'of calyxir/calyx'))
  .setOptionValue('board', 'hx8k-breakout')
  .option('--polybench <folder>', "also the kernels in cucapra/calyx-firrtl-evaluation's benchmarks/polybench")
  .option('--only <pattern>', 'the programs whose names match this regular expression', '')
  .option('--icarus', 'leave out the virtual board')
  .option('--area', 'measure the controllers in every architecture, and run nothing')
  .option('--share', "with --area, also the controller's share of the cells of its whole program")
  .parse();
const { board, toolchain, polybench, only, icarus, area, share = false } = command.opts<Flags>();
const library = command.args[0]!;

function summary(trials: readonly Trial[]): string[] {
  const count = (test: (trial: Trial) => boolean, some = trials): number => some.filter(test).length;
  const ended = (result: Trial['result']): number => count((trial) => trial.result === result);
  const timed = trials.filter(({ expectedCycles }) => expectedCycles !== undefined);
  const dynamic = timed.filter(({ isStatic }) => !isStatic);
  const compared = (sign: number): number =>
    count((each) => Math.sign(each.cycles! - each.expectedCycles!) === sign, dynamic);
  return [
    `${trials.length} programs: ${ended('board')} right on the virtual ${board} and under Icarus, ${ended('Icarus')} under Icarus alone, ${ended('refused')} refused, ${ended('left out')} left out, ${ended('FAILED')} failed.`,
    `${timed.length - dynamic.length} static programs have a count of cycles, and take just that.`,
    `Of ${dynamic.length} dynamic ones, ${compared(-1)} take fewer, ${compared(0)} as many, and ${compared(1)} more.`,
  ];
}

const work = await mkdtemp(join(tmpdir(), 'mtrom-calyx-'));
try {
  const all = [...(await casesIn(library)), ...(polybench ? await polybenchCases(polybench, library, work) : [])];
  const cases = all.filter(({ name }) => new RegExp(only).test(name));
  if (cases.length === 0) throw new Error('No program there has both data and expected results.');
  if (area) {
    const table = await areaTable(cases, { board, toolchain, library }, share);
    await print(`${table.join('\n')}\n`);
  } else {
    const trials: Trial[] = [];
    const cellsOf = ({ name, result, cycles, expectedCycles, note }: Trial): string[] =>
      [name, result, cycles, expectedCycles, note].map((value) => String(value ?? ''));
    for (const each of cases) {
      trials.push(await tryCase(each, library, icarus ? undefined : { board, toolchain }));
      inform(`${trials.length} of ${cases.length}: ${cellsOf(trials.at(-1)!).join(' ')}`);
    }
    const table = markdownTable(['program', 'result', 'cycles', "Calyx's", 'note'], trials.map(cellsOf));
    await print(`${[...table, '', ...summary(trials)].join('\n')}\n`);
    if (trials.some(({ result }) => result === 'FAILED')) process.exitCode = 1;
  }
} finally {
  await rm(work, { recursive: true, force: true });
}
