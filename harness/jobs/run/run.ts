import { existsSync, statSync } from 'node:fs';
import { parse } from 'node:path';
import { BenchFailure } from '../../bench/outcome.js';
import { attach } from '../../board/attach.js';
import { NetlistTarget } from '../../board/netlist-target.js';
import { withDetectedBoard } from '../../board/serial/detect.js';
import { checkRigOptions, type RigOptions } from '../../board/serial/options.js';
import type { Target } from '../../board/target.js';
import { RigError } from '../../common/errors.js';
import { count } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { readText } from '../../common/text/read.js';
import { collectWarnings, holdSourceWarnings } from '../../common/warnings.js';
import type { Spec } from '../../controller/spec/model.js';
import { loadBoard } from '../../fpga/boards/load.js';
import { toMHz } from '../../fpga/clock/setting.js';
import { synthesiseBoardCircuit } from '../../fpga/dut-circuit.js';
import { outerPorts, type Dut } from '../../fpga/dut.js';
import type { BitstreamOptions, Build } from '../../fpga/ice40/bitstream.js';
import { TimingError } from '../../fpga/ice40/timing.js';
import { Scratch } from '../../fpga/tools/cache.js';
import type { UserModule } from '../../fpga/user/load.js';
import type { Ports } from '../../vectors/ports.js';
import { checkVectors } from '../../vectors/read.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import { buildDut, chooseBoard, listInputFiles } from '../build.js';
import { loadDesign, withProject, type Design } from '../design.js';
import { RUN_BUDGET } from '../prove/budget.js';
import { openModel } from './model-runner.js';
import { choosePlan, type RunSettings } from './options.js';
import { describePlan, runPlan, type Plan } from './plan.js';
import { prepare } from './prepare.js';
import { repeatCommand } from './repeat.js';
import type { RunResult, Verdict } from './result.js';
import { checkSoakable } from './soak.js';

/** A larger vector file is read only once, as it is streamed. */
const CHECKED_FIRST_BYTES = 1 << 22;

/** Makes what a kind of target is loaded with. */
export type Platform = (design: Design, dut: Dut, options: BitstreamOptions, task: TaskOptions) => Promise<Loadable>;

interface Loadable extends Pick<Build, 'id' | 'board' | 'clockHz'> {
  open(rig: RigOptions, task: TaskOptions): Promise<Target>;
}

export const onBoard: Platform = async (design, dut, options, task) => {
  const build = await buildDut(design, dut, options, task);
  return { ...build, open: (rig, attaching) => attach(build, rig, attaching) };
};

export const onNetlist: Platform = async (_, dut, { board, toolchain }, task) => {
  const circuit = await synthesiseBoardCircuit(dut, { toolchain }, task);
  return { id: 'netlist', board, clockHz: board.clockHz, open: () => NetlistTarget.load(circuit) };
};

/**
 * Builds a design, gets it onto a target, and compares that with the reference. A fault of the board or its link is a
 * result of `error`. Bad input and a failed build are thrown.
 */
export async function runDesign(
  source: string | Spec,
  given: RunSettings = {},
  platform = onBoard,
): Promise<RunResult> {
  // The report of a mismatch has the warnings that can concern it. A soak's verdict is too far off to wait for.
  const { task, held, release } = holdSourceWarnings(given);
  const result = await runToVerdict(source, given.soak || given.duration ? given : task, platform).catch(
    (error: unknown) => {
      release();
      throw error;
    },
  );
  const relevant = result.mismatch?.cause?.warnings;
  if (!relevant) release();
  else if (held.length > relevant.length)
    given.onProgress?.(
      `${count(held.length - relevant.length, 'warning')} cannot concern the wrong output. --json has all.`,
    );
  return result;
}

async function runToVerdict(source: string | Spec, given: RunSettings, platform: Platform): Promise<RunResult> {
  const { task: watched, warnings } = collectWarnings(given);
  const design = await loadDesign(source, watched, watched);
  const options = await withDetectedBoard({ ...watched, board: withProject(design, watched).board });
  const { port, testCommand } = options;
  const asked = choosePlan(options);
  checkRigOptions(options);
  // The vectors can be checked only once the ports are known, and finding those may take a while.
  if (asked.kind === 'vectors' && testCommand === undefined && !existsSync(vectorFilePath(asked.file)))
    await readText(vectorFilePath(asked.file));
  await using modelRunner = openModel(options);
  await using scratch = new Scratch();
  await modelRunner?.load();

  const searches = asked.kind === 'directed' && options.prove !== false && design.kind === 'spec with module';
  const prepared = await prepare(design, {
    ...options,
    modelRunner,
    scratch,
    proofSeconds: searches ? RUN_BUDGET : undefined,
    async build(dut, board, task, own) {
      await checkStimulus(own ?? asked, outerPorts(dut), task);
      return platform(design, dut, board, task);
    },
  }).catch((error: unknown) => {
    if (error instanceof BenchFailure) return error;
    throw error;
  });
  if (prepared instanceof BenchFailure) return { ...(await reportFailure(design, options, prepared)), warnings };
  const { built, loaded, reference, proof, ownPlan, bench } = prepared;
  const plan = ownPlan ?? (asked.kind === 'directed' ? { ...asked, proof } : asked);
  const clockMHz = toMHz(built.clockHz);
  const identity = { name: reference.ports.name, board: built.board.name, buildId: built.id, clockMHz, port };

  const target = await built.open(options, options).catch((error: unknown) => {
    if (error instanceof RigError) return error;
    throw error;
  });
  if (target instanceof RigError) {
    const kind = port === undefined ? 'virtual' : 'serial';
    const nothing = { target: kind, cycles: 0, checkedCycles: 0, boardSeconds: 0, retries: 0 } as const;
    return { ...identity, result: 'error', stimulus: describePlan(plan), ...nothing, warnings, error: target.message };
  }
  const inputFiles = [
    ...listInputFiles(design, loaded.dut),
    modelRunner?.files,
    ...(bench?.files ?? []),
    options.expect,
  ];
  let verdict = await runPlan(reference, target, plan, { ...options, loaded, inputFiles }).finally(() =>
    target.close(),
  );
  if (verdict.mismatch && options.cause !== false) {
    const { withCause } = await import('./cause/find.js');
    verdict = await withCause(verdict, { ...options, reference, plan, loaded, warnings });
  }
  const { failure, clocks } = verdict;
  if (failure && clocks && plan.kind === 'soak' && options.vcd !== undefined) {
    const { writeFailureWaveforms } = await import('./assertions/waveform.js');
    const open = (dut: Dut): Promise<Target> => reopen(platform, design, dut, options);
    const late = { ...options, module: loaded.dut as UserModule, seed: plan.seed, cycle: failure.cycle!, clocks, open };
    verdict = { ...verdict, replay: await writeFailureWaveforms(options.vcd, late, inputFiles) };
  }
  const repeat = repeatOf(design.file, options, plan, verdict);
  return { ...identity, ...verdict, warnings, port: port && target.name, repeat };
}

/** Gets another form of the DUT onto the same board, at a slower clock if it needs one. */
async function reopen(platform: Platform, design: Design, dut: Dut, options: RunSettings): Promise<Target> {
  const board = await chooseBoard(options);
  const built = await platform(design, dut, board, options).catch((error: unknown) => {
    if (!(error instanceof TimingError)) throw error;
    return platform(design, dut, { ...board, clock: 'max' }, options);
  });
  return built.open(options, options);
}

/** The bench was only simulated, whatever board was asked for. */
async function reportFailure(
  design: Design,
  options: RunSettings,
  { failure, tests, bench }: BenchFailure,
): Promise<Omit<RunResult, 'warnings'>> {
  const board = await loadBoard(options.board);
  return {
    name: parse(design.file).name,
    board: board.name,
    buildId: '',
    clockMHz: toMHz(board.clockHz),
    ...({ result: 'failed', target: 'virtual', stimulus: { kind: 'bench', file: bench }, failure, tests } as const),
    cycles: 0,
    checkedCycles: 0,
    boardSeconds: 0,
    retries: 0,
    repeat: repeatCommand(design.file, options),
  };
}

/** A mistake in the vectors is better found before a build. A pipe can be read only once. */
async function checkStimulus(plan: Plan, ports: Ports, { signal }: TaskOptions): Promise<void> {
  if (plan.kind === 'given' && typeof plan.stimulus === 'function') plan.stimulus(ports);
  if (plan.kind === 'soak') checkSoakable(ports);
  if (plan.kind !== 'vectors') return;
  const status = statSync(vectorFilePath(plan.file));
  if (status.isDirectory() || (status.isFile() && status.size <= CHECKED_FIRST_BYTES))
    await checkVectors(plan.file, ports, { signal, origin: plan.bench?.name });
}

function repeatOf(file: string, options: RunSettings, plan: Plan, verdict: Verdict): string | undefined {
  if (
    !['mismatch', 'failed'].includes(verdict.result) ||
    plan.kind === 'given' ||
    typeof options.model === 'object' ||
    !existsSync(file)
  )
    return undefined;
  const soak = plan.kind === 'soak' && { soak: true, cycles: verdict.cycles || 1, duration: undefined };
  return repeatCommand(file, {
    ...options,
    seed: verdict.stimulus.kind === 'bench' ? options.seed : verdict.stimulus.seed,
    ...soak,
  });
}
