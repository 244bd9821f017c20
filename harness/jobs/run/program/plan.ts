import { InputError } from '../../../common/errors.js';
import type { TaskOptions } from '../../../common/task.js';
import { readData, readExpected, zeroImage, type Expected, type Image } from '../../../controller/calyx/data.js';
import type { Program } from '../../../controller/calyx/program.js';
import type { Controller } from '../../../controller/spec/model.js';
import type { Datapath, Dut } from '../../../fpga/dut.js';
import type { ToolOptions } from '../../../fpga/tools/toolchain.js';
import { programIn, type Subject } from '../../build.js';

const DEFAULT_CYCLE_LIMIT = 1_000_000;

export interface ProgramSettings {
  /** For a Calyx program: its memories before the run, in Calyx's JSON format. Where absent, they hold zeros. */
  readonly data?: string;
  /** A Calyx result file, which the memories must equal after it. */
  readonly expect?: string;
}

/** One run of a Calyx program, from its data to its results. */
export interface ProgramPlan extends ProgramSettings, ToolOptions {
  readonly kind: 'program';
  readonly controller: Controller;
  readonly program: Program;
  readonly datapath: Datapath;
  readonly images: readonly Image[];
  readonly expected?: Expected;
  /** It must be done after so many cycles. */
  readonly limit: number;
}

const OTHER_STIMULI = ['vectors', 'model', 'soak', 'duration'] as const;

type Settings = ProgramSettings & ToolOptions & { readonly cycles?: number };

/**
 * Where the subject is a Calyx program: its plan, once its DUT is known. The files are read at once, so that a mistake
 * in them does not wait for a build.
 */
export async function chooseProgramPlan(
  subject: Subject,
  options: Settings & Partial<Record<(typeof OTHER_STIMULI)[number], unknown>>,
  task: TaskOptions,
): Promise<((dut: Dut) => ProgramPlan) | undefined> {
  const { data, expect, toolchain, cycles: limit = DEFAULT_CYCLE_LIMIT } = options;
  const program = programIn(subject);
  if (!program || typeof subject === 'string') {
    if ((data ?? expect) === undefined) return undefined;
    throw new InputError('--data and --expect are for a Calyx program, whose file ends in .futil.');
  }
  const foreign = OTHER_STIMULI.find((name) => options[name] !== undefined && options[name] !== false);
  if (foreign) throw new InputError(`A Calyx program runs on its --data, so it does not go with --${foreign}.`);

  const { memories } = program;
  if (data === undefined && memories.length > 0) task.onProgress?.('warning: With no --data, the memories start at 0.');
  const images = data === undefined ? memories.map(zeroImage) : await readData(data, memories);
  const expected = expect === undefined ? undefined : await readExpected(expect, memories);
  const files = { data, expect, images, expected };
  return (dut) => ({
    kind: 'program',
    controller: subject,
    program,
    datapath: dut.datapath!,
    toolchain,
    ...files,
    limit,
  });
}
