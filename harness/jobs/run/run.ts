import { existsSync, statSync } from 'node:fs';
import { attach } from '../../board/attach.js';
import type { Link } from '../../board/link/link.js';
import { withDetectedBoard } from '../../board/serial/detect.js';
import { checkRigOptions } from '../../board/serial/options.js';
import { RigError } from '../../common/errors.js';
import { allOrNone, type TaskOptions } from '../../common/task.js';
import { readText } from '../../common/text/read.js';
import { collectWarnings } from '../../common/warnings.js';
import { portsOf } from '../../controller/spec/ports.js';
import { toMHz } from '../../fpga/clock/setting.js';
import { outerPorts } from '../../fpga/dut.js';
import { checkPortsFit } from '../../fpga/shell.js';
import { filesOf } from '../../fpga/user/load.js';
import { checkVectors } from '../../vectors/read.js';
import type { Reference } from '../../vectors/reference.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import { boardDutOf, buildDut, datapathOf, fileOf, programIn, targetOf, type Subject } from '../build.js';
import { RUN_BUDGET } from '../prove/budget.js';
import { proveDut } from '../prove/prove.js';
import { openModel } from './model-runner.js';
import { planOf, type RunSettings } from './options.js';
import { describePlan, runPlan, type Plan } from './plan.js';
import { chooseProgramPlan } from './program/plan.js';
import { chooseReference } from './reference.js';
import { repeatCommand } from './repeat.js';
import type { RunResult, Verdict } from './result.js';
import { checkUndefinedValues } from './undefined-values.js';

/** A larger vector file is read only once, as it is streamed. */
const CHECKED_FIRST_BYTES = 1 << 22;

/**
 * Builds a design, gets it onto a board, and compares the board with the reference. A fault of the board or its link
 * is a result of `error`. Bad input and a failed build are thrown. Where `source` loads the subject, the warnings of
 * that are among the result's.
 */
export async function runSubject(
  source: Subject | ((task: TaskOptions) => Promise<Subject>),
  given: RunSettings = {},
): Promise<RunResult> {
  const { task: watched, warnings } = collectWarnings(given);
  const subject = typeof source === 'function' ? await source(watched) : source;
  const options = await withDetectedBoard(watched);
  const { port, signal } = options;
  let plan = planOf(options);
  checkRigOptions(options);
  const programPlanFor = await chooseProgramPlan(subject, options, options);
  if (typeof subject !== 'string' && datapathOf(options).length === 0) checkPortsFit(portsOf(subject.spec));
  // The vectors can be checked only once the ports are known, and finding those may take a while.
  if (plan.kind === 'vectors' && !existsSync(vectorFilePath(plan.file))) await readText(vectorFilePath(plan.file));
  await using model = openModel(options);
  const referenceFor = chooseReference(subject, options, model);
  await model?.load();
  const target = await targetOf(options);
  const dut = await boardDutOf(subject, options, options);
  const ports = outerPorts(dut);
  if (programPlanFor) plan = programPlanFor(dut);
  if (plan.kind === 'vectors' && isWorthCheckingFirst(vectorFilePath(plan.file)))
    await checkVectors(plan.file, ports, { signal });
  if (plan.kind === 'given' && typeof plan.stimulus === 'function') plan.stimulus(ports);

  const searches =
    plan.kind === 'directed' && options.prove !== false && typeof subject !== 'string' && dut.files.length > 0;
  const reference = referenceFor(dut);
  // A search has a time limit, and needs the host to itself.
  const meanwhile = plan.kind === 'directed' && !searches ? prepared(reference, plan.seed) : undefined;
  const [build, proof] = await allOrNone(
    options,
    (task) =>
      [
        buildDut(subject, dut, { ...target, meanwhile }, task),
        searches
          ? proveDut(subject, dut, { toolchain: options.toolchain, anyModule: true, seconds: RUN_BUDGET }, task)
          : undefined,
        programPlanFor ? undefined : checkUndefinedValues(dut, reference, options, task),
      ] as const,
  );
  if (plan.kind === 'directed') plan = { ...plan, proof };
  const identity = {
    name: ports.name,
    board: build.board.name,
    buildId: build.id,
    clockMHz: toMHz(build.clockHz),
    port,
  };
  let link: Link;
  try {
    link = await attach(build, options, options);
  } catch (error) {
    if (!(error instanceof RigError)) throw error;
    const nothing = {
      target: port === undefined ? 'virtual' : 'serial',
      cycles: 0,
      checkedCycles: 0,
      warnings,
      boardSeconds: 0,
      retries: 0,
    } as const;
    return { ...identity, result: 'error', stimulus: describePlan(plan), ...nothing, error: error.message };
  }
  const inputFiles = [
    fileOf(subject),
    model?.files,
    options.expect,
    ...(programIn(subject)?.files ?? []),
    ...filesOf(dut).map(({ path }) => path),
  ];
  const design = { dut, clockHz: build.clockHz, toolchain: options.toolchain };
  const verdict = await runPlan(reference, link, plan, { ...options, ports, design, inputFiles }).finally(() =>
    link.close(),
  );
  const repeat = repeatOf(fileOf(subject), options, plan, verdict);
  return { ...identity, ...verdict, warnings, port: port && link.connection.name, repeat };
}

/** Makes the default vectors ahead, since a spec's reference keeps them. Where that fails, the run will say so. */
function prepared(reference: Reference, seed: number): () => void {
  return () => {
    try {
      reference.defaultStimulus(seed);
    } catch {
      return;
    }
  };
}

/** A mistake in the vectors is better found before a build. A pipe can be read only once. */
function isWorthCheckingFirst(file: string): boolean {
  const status = statSync(file);
  return status.isDirectory() || (status.isFile() && status.size <= CHECKED_FIRST_BYTES);
}

function repeatOf(file: string, options: RunSettings, plan: Plan, verdict: Verdict): string | undefined {
  if (verdict.result !== 'mismatch' || plan.kind === 'given' || typeof options.model === 'object' || !existsSync(file))
    return undefined;
  const soak = plan.kind === 'soak' && { soak: true, cycles: verdict.cycles, duration: undefined };
  return repeatCommand(file, { ...options, seed: verdict.stimulus.seed, ...soak });
}
