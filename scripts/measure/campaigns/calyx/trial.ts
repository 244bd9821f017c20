import { readFile } from 'node:fs/promises';
import { messageOf } from '../../../../harness/common/errors.js';
import { readData, readExpected, wrongWords } from '../../../../harness/controller/calyx/data.js';
import { loadControl, type ControlSource } from '../../../../harness/controller/load.js';
import { ToolError } from '../../../../harness/fpga/tools/process.js';
import { generatedFile } from '../../../../harness/jobs/generate.js';
import { formatRun } from '../../../../harness/jobs/run/format.js';
import type { RunSettings } from '../../../../harness/jobs/run/options.js';
import { runDesign } from '../../../../harness/jobs/run/run.js';
import { runUnderIcarus } from '../../peers/calyx-icarus.js';
import type { Case } from './corpus.js';

export interface Trial {
  readonly name: string;
  readonly result: 'board' | 'Icarus' | 'refused' | 'left out' | 'FAILED';
  readonly cycles?: number;
  /** Calyx's own, where the result file has them. */
  readonly expectedCycles?: number;
  /** Whether the top's control is static, so that the language fixes its cycles. */
  readonly isStatic?: boolean;
  readonly note?: string;
}

const TOO_LARGE = /does not fit|the link to a board carries/;
const firstLine = (error: unknown): string => messageOf(error).replace(/\n[^]*/, '');

/** Runs a program under Icarus, and then on the virtual board, if there are `settings` for one and it fits. */
export async function tryCase(given: Case, library: string, settings?: RunSettings): Promise<Trial> {
  const { name, file, data, expect } = given;
  // Its results are those of an option of Calyx's interpreter, which makes one memory of several.
  if (/^\/\/.*--entangle/.test(await readFile(file, 'utf8')))
    return { name, result: 'left out', note: 'needs --entangle' };
  try {
    const simulated = await underIcarus(given, await loadControl(file, { library }), settings);
    if (!settings) return simulated;
    const run = await runDesign(file, { ...settings, library, data, expect }).catch((error: unknown) => {
      const outlastsDeadline = error instanceof ToolError && error.status === null;
      if (!outlastsDeadline && !TOO_LARGE.test(messageOf(error))) throw error;
      return firstLine(error);
    });
    if (typeof run === 'string') return { ...simulated, note: run };
    if (run.result !== 'pass') throw new Error(run.problem ?? formatRun(run));
    if (run.programCycles !== simulated.cycles) throw new Error(`the board took ${run.programCycles} cycles`);
    return { ...simulated, result: 'board', note: `${run.clockMHz} MHz` };
  } catch (error) {
    const refusal = /(?<=: )[^:]*(?= is not supported)/.exec(messageOf(error))?.[0];
    return refusal ? { name, result: 'refused', note: refusal } : { name, result: 'FAILED', note: firstLine(error) };
  }
}

async function underIcarus(
  { name, data, expect }: Case,
  source: ControlSource,
  settings?: RunSettings,
): Promise<Trial> {
  const program = source.program!;
  const [images, expected] = [await readData(data, program.memories), await readExpected(expect, program.memories)];
  const run = await runUnderIcarus(program, await generatedFile(source, { arch: settings?.arch }), images);
  const [wrong] = wrongWords(run.images, expected);
  if (wrong) throw new Error(`${wrong.memory}[${wrong.index.join()}] is ${wrong.actual}, not ${wrong.expected}`);
  const isStatic = program.latency !== undefined;
  if (isStatic && run.cycles !== (expected.cycles ?? program.latency)) throw new Error(`it took ${run.cycles} cycles`);
  return { name, result: 'Icarus', cycles: run.cycles, expectedCycles: expected.cycles, isStatic };
}
