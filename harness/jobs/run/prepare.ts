// The steps from a design to what can be tested. The command line, the library and a suite all take them.
import { allOrNone, type TaskOptions } from '../../common/task.js';
import { portsOf } from '../../controller/spec/ports.js';
import type { LoadedDut } from '../../fpga/dut-circuit.js';
import type { BitstreamOptions, Build } from '../../fpga/ice40/bitstream.js';
import { checkPortsFit } from '../../fpga/shell.js';
import { warnOfUndefined } from '../../fpga/undefined/report.js';
import { isUserModule } from '../../fpga/user/load.js';
import type { Reference } from '../../vectors/reference.js';
import { chooseBoard, makeWholeDut, type DesignDut } from '../build.js';
import type { Design } from '../design.js';
import { proveDut, type Proof } from '../prove/prove.js';
import { ModelRunner } from './model-runner.js';
import type { RunSettings } from './options.js';
import { planProgram, type ProgramPlan } from './program/plan.js';
import { checkReference, makeReference } from './reference.js';

/** A bench holds its reset for a while, which flushes a short pipeline. mtrom's own reset takes one cycle. */
const BENCH_RESET_CYCLES = 4;

export interface Preparation<Built> extends RunSettings {
  /** The caller disposes of it, since it outlives these steps. */
  readonly modelRunner?: ModelRunner;
  /** How long to search for a proof against the spec. With none, there is no search. */
  readonly proofSeconds?: number;
  /** Makes what a target is loaded with. */
  readonly build: (dut: DesignDut, board: BitstreamOptions, task: TaskOptions) => Promise<Built>;
}

export interface Prepared<Built> {
  readonly built: Built;
  readonly loaded: LoadedDut & { readonly dut: DesignDut };
  readonly reference: Reference;
  readonly proof?: Proof;
  /** The one stimulus of a Calyx program. */
  readonly programPlan?: ProgramPlan;
}

/** What is quick to refuse comes first, so that a mistake does not wait for the tools. */
export async function prepare<Built extends Pick<Build, 'clockHz'>>(
  design: Design,
  settings: Preparation<Built>,
): Promise<Prepared<Built>> {
  const { toolchain, modelRunner, proofSeconds: seconds } = settings;
  checkReference(design, settings);
  const program = design.kind === 'program' ? await planProgram(design, settings, settings) : undefined;
  if (design.kind === 'spec' || design.kind === 'spec with module') checkPortsFit(portsOf(design.controller.spec));
  const board = await chooseBoard(settings);

  const dut = await makeWholeDut(design, settings, settings);
  const reference = makeReference(design, dut, modelRunner);
  const module = program ? dut : (dut.datapath ?? dut);
  const resetCycles = reference.kind === 'file' ? BENCH_RESET_CYCLES : 1;
  const [built, proof] = await allOrNone(
    settings,
    (task) =>
      [
        settings.build(dut, board, task),
        seconds === undefined || design.kind === 'module'
          ? undefined
          : proveDut(design.controller, dut, { toolchain, seconds }, task),
        isUserModule(module) && warnOfUndefined(module, { toolchain, resetCycles }, task),
      ] as const,
  );

  const programPlan = program && { ...program, datapath: dut.datapath! };
  return { built, loaded: { dut, toolchain, clockHz: built.clockHz }, reference, proof, programPlan };
}
