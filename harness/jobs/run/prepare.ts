// The steps from a design to what can be tested. The command line, the library and a suite all take them.
import { allOrNone, type TaskOptions } from '../../common/task.js';
import { portsOf } from '../../controller/spec/ports.js';
import type { LoadedDut } from '../../fpga/dut-circuit.js';
import type { BitstreamOptions, Build } from '../../fpga/ice40/bitstream.js';
import { checkPortsFit } from '../../fpga/shell.js';
import { Scratch } from '../../fpga/tools/cache.js';
import { warnOfUndefined } from '../../fpga/undefined/report.js';
import { isUserModule } from '../../fpga/user/load.js';
import type { Reference } from '../../vectors/reference.js';
import { chooseBoard, makeWholeDut, type DesignDut } from '../build.js';
import type { Design } from '../design.js';
import { proveDut, type Proof } from '../prove/prove.js';
import { runBenchStep, type Benched } from './bench.js';
import { ModelRunner } from './model-runner.js';
import type { RunSettings } from './options.js';
import type { VectorsPlan } from './plan.js';
import { planProgram, type ProgramPlan } from './program/plan.js';
import { checkHasReference, checkReference, makeReference } from './reference.js';

/** A bench holds its reset for a while, which flushes a short pipeline. mtrom's own reset takes one cycle. */
const BENCH_RESET_CYCLES = 4;

export interface Preparation<Built> extends RunSettings {
  /** The caller disposes of these two, since they outlive these steps. */
  readonly modelRunner?: ModelRunner;
  readonly scratch: Scratch;
  /** How long to search for a proof against the spec. With none, there is no search. */
  readonly proofSeconds?: number;
  /** Makes what a target is loaded with. */
  readonly build: (dut: DesignDut, board: BitstreamOptions, task: TaskOptions, plan?: VectorsPlan) => Promise<Built>;
}

export interface Prepared<Built> {
  readonly built: Built;
  readonly loaded: LoadedDut & { readonly dut: DesignDut };
  readonly reference: Reference;
  readonly proof?: Proof;
  /** The stimulus that comes with the design: a Calyx program's data, or what its bench did. */
  readonly ownPlan?: ProgramPlan | VectorsPlan;
  readonly bench?: Benched;
}

/** What is quick to refuse comes first, so that a mistake does not wait for the tools. */
export async function prepare<Built extends Pick<Build, 'clockHz'>>(
  asked: Design,
  given: Preparation<Built>,
): Promise<Prepared<Built>> {
  const { toolchain, modelRunner, proofSeconds: seconds } = given;
  checkReference(asked, given);
  const program = asked.kind === 'program' ? await planProgram(asked, given, given) : undefined;
  if (asked.kind === 'spec' || asked.kind === 'spec with module') checkPortsFit(portsOf(asked.controller.spec));
  const board = await chooseBoard(given);

  const bench = await runBenchStep(asked, given, given.scratch);
  const [design, settings] = [bench?.design ?? asked, { ...given, ...bench?.options }];
  const dut = await makeWholeDut(design, settings, settings);
  if (!bench) checkHasReference(design, dut, settings);
  const reference = makeReference(design, dut, modelRunner);
  const module = program ? dut : (dut.datapath ?? dut);
  const resetCycles = reference.kind === 'file' ? BENCH_RESET_CYCLES : 1;
  const [built, proof] = await allOrNone(
    settings,
    (task) =>
      [
        settings.build(dut, board, task, bench?.plan),
        seconds === undefined || design.kind === 'module'
          ? undefined
          : proveDut(design.controller, dut, { toolchain, seconds }, task),
        isUserModule(module) && warnOfUndefined(module, { toolchain, resetCycles }, task),
      ] as const,
  );

  const ownPlan = program ? { ...program, datapath: dut.datapath! } : bench?.plan;
  return { built, loaded: { dut, toolchain, clockHz: built.clockHz }, reference, proof, ownPlan, bench };
}
