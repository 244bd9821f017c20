// Does `run --rtl` fail every mutant of a Verilog controller that differs from it, and pass all the others?
// Usage: npm run campaign:modules -- [CONTROLLER]... [--mutants N] [--seeds N] [--mutation-seed S]
import { readFile } from 'node:fs/promises';
import { Command } from 'commander';
import { MtromError } from '../../../harness/common/errors.js';
import { packagePath } from '../../../harness/common/package.js';
import { textTable } from '../../../harness/common/report/table.js';
import { loadController } from '../../../harness/controller/load.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { findToolchain } from '../../../harness/fpga/ice40/toolchain.js';
import { loadUserDut } from '../../../harness/fpga/user/load.js';
import { proveDesign } from '../../../harness/jobs/prove/prove.js';
import type { RunSettings } from '../../../harness/jobs/run/options.js';
import { runDesign } from '../../../harness/jobs/run/run.js';
import { wholeNumber } from '../../cli/options.js';
import { inform, print } from '../../cli/terminal.js';
import { listMutations, makeMutant, type Mutant } from './mutation/yosys-mutants.js';

const USUAL = { clk: 'clk', rst: 'rst', en: 'en' };

/** Each controller's `--map`. The controls are named too, since a mutant's use of one may mislead the guess. */
const MAPS: Record<string, Record<string, string>> = {
  burst: USUAL,
  cache: {
    clk: 'clk_i',
    rst: '!rst_ni',
    access: 'req_i',
    hit: 'hit_i',
    dirty: 'dirty_i',
    mem_ack: 'ack_i',
    mem: 'cmd_o',
    update: 'tag_we_o',
    respond: 'valid_o',
    stall: 'busy_o',
  },
  mac: USUAL,
};

const RIGHT = { equivalent: 'pass', different: 'mismatch', undecided: undefined };

interface Trial extends Mutant {
  /** The results of the default stimulus without a proof, by seed. */
  readonly stimulus: readonly string[];
  readonly defaultRun: string;
}

const command = new Command('campaign:modules')
  .argument('[controller...]', `any of ${Object.keys(MAPS).join(', ')} (default: all)`)
  .option('--mutants <count>', 'for each controller', wholeNumber(1), 50)
  .option('--seeds <count>', 'of the stimulus, for each mutant', wholeNumber(1), 3)
  .option('--mutation-seed <seed>', "for Yosys's choice of mutants", wholeNumber(1), 1)
  .parse();
const flags = command.opts<{ mutants: number; seeds: number; mutationSeed: number }>();
const toolchain = await findToolchain();

async function resultOf(controller: Controller, options: RunSettings): Promise<string> {
  try {
    return (await runDesign(controller.spec, options)).result;
  } catch (error) {
    if (error instanceof MtromError) return `refused (${error.message})`;
    throw error;
  }
}

async function tryController(name: string): Promise<Trial[]> {
  const map = MAPS[name] ?? command.error(`There is no controller "${name}".`);
  const [spec, rtl] = [`${name}.yaml`, `${name}.v`].map((file) => packagePath('test/fixtures/controllers', file));
  const controller = await loadController(spec!);
  // The truth is about the original module, and the verdicts are about the spec.
  const { result } = await proveDesign(controller.spec, { rtl, map });
  if (result !== 'proven') throw new Error(`${name}.v is ${result}, so its mutants would show nothing.`);
  const { sources, wiring } = await loadUserDut([rtl!], { map }, portsOf(controller.spec));
  const original = { verilog: await readFile(rtl!, 'utf8'), top: sources.top, wiring };

  const trials: Trial[] = [];
  for (const mutation of await listMutations(original, flags.mutants, flags.mutationSeed, toolchain)) {
    const mutant = await makeMutant(original, mutation, toolchain);
    const options = { rtl: mutant.file, map };
    const stimulus: string[] = [];
    for (let seed = 1; seed <= flags.seeds; seed++) {
      stimulus.push(await resultOf(controller, { ...options, seed, prove: false }));
    }
    const defaultRun = await resultOf(controller, options);
    trials.push({ ...mutant, stimulus, defaultRun });
    const summary = `${name} ${trials.length}: ${mutant.truth}; stimulus alone ${stimulus.join(', ')}; default run ${defaultRun}`;
    const right = RIGHT[mutant.truth];
    if ([defaultRun, ...stimulus].every((each) => each === right)) inform(summary);
    else await print(`${summary}\n  ${mutation}\n  ${mutant.file}\n`);
    // The stimulus alone may miss a mutant. It may never fail a good one.
    if (defaultRun !== right || (right === 'pass' && stimulus.some((each) => each !== right))) process.exitCode = 1;
  }
  return trials;
}

function counts(trials: readonly Trial[]): string[] {
  const [different, equivalent] = [
    trials.filter(({ truth }) => truth === 'different'),
    trials.filter(({ truth }) => truth === 'equivalent'),
  ];
  return [
    trials,
    different,
    different.filter(({ defaultRun }) => defaultRun === 'mismatch'),
    different.filter(({ stimulus }) => stimulus.every((result) => result === 'mismatch')),
    equivalent,
    equivalent.filter(({ defaultRun, stimulus }) => [defaultRun, ...stimulus].every((result) => result === 'pass')),
  ].map(({ length }) => String(length));
}

const rows = [
  ['controller', 'mutants', 'different', 'caught', 'without the proof, on every seed', 'equivalent', 'passed'],
];
const all: Trial[] = [];
for (const name of command.args.length > 0 ? command.args : Object.keys(MAPS)) {
  const trials = await tryController(name);
  rows.push([name, ...counts(trials)]);
  all.push(...trials);
}
await print(`${textTable([...rows, ['all', ...counts(all)]], [1, 2, 3, 4, 5, 6])}\n`);
