import type { TaskOptions } from '../../../common/task.js';
import { warn } from '../../../common/warnings.js';
import { readData, readExpected, zeroImage, type Expected, type Image } from '../../../controller/calyx/data.js';
import type { Program } from '../../../controller/calyx/program.js';
import type { Controller } from '../../../controller/spec/model.js';
import type { Datapath } from '../../../fpga/dut.js';
import type { ToolOptions } from '../../../fpga/ice40/toolchain.js';
import type { Design } from '../../design.js';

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

/** Reads a program's files, so that a mistake in them does not wait for a build. The plan still lacks its datapath. */
export async function planProgram(
  { controller, program }: Extract<Design, { kind: 'program' }>,
  {
    data,
    expect,
    toolchain,
    cycles: limit = DEFAULT_CYCLE_LIMIT,
  }: ProgramSettings & ToolOptions & { readonly cycles?: number },
  task: TaskOptions,
): Promise<Omit<ProgramPlan, 'datapath'>> {
  const { memories } = program;
  if (data === undefined && memories.length > 0) warn(task, 'With no --data, the memories start at 0.');
  const images = data === undefined ? memories.map(zeroImage) : await readData(data, memories);
  const expected = expect === undefined ? undefined : await readExpected(expect, memories);
  return { kind: 'program', controller, program, toolchain, data, expect, images, expected, limit };
}
