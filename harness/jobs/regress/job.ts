import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import type { LimitFunction } from 'p-limit';
import type { RigOptions } from '../../board/serial/options.js';
import type { Target } from '../../board/target.js';
import { DesignError, InputError, messageOf, MtromError, RigError } from '../../common/errors.js';
import { version } from '../../common/package.js';
import { retry } from '../../common/retry.js';
import type { TaskOptions } from '../../common/task.js';
import { collectWarnings } from '../../common/warnings.js';
import { toMHz } from '../../fpga/clock/setting.js';
import { partsOf } from '../../fpga/closed-loop.js';
import type { Build } from '../../fpga/ice40/bitstream.js';
import { measureDut } from '../area/measure-dut.js';
import { buildDut } from '../build.js';
import { loadDesign, listRtl } from '../design.js';
import { DEFAULT_BUDGET, RUN_BUDGET } from '../prove/budget.js';
import { formatRun } from '../run/format.js';
import { openModel, type ModelRunner } from '../run/model-runner.js';
import type { RunSettings } from '../run/options.js';
import { runPlan, type Plan } from '../run/plan.js';
import { prepare, type Prepared } from '../run/prepare.js';
import type { Verdict } from '../run/result.js';
import type { BoardPool } from './board-pool.js';
import type { FailureFolder } from './failure-folder.js';
import type { PastJob } from './history.js';
import { keepJob, keepShortest, keepWaveform, type Artefacts } from './keep.js';
import { checkBudget, checkTolerance } from './limits.js';
import { unfinished, type JobRecord, type Problem } from './record.js';
import { exitCodeOf, resultOf } from './suite-run.js';
import type { Job, Suite } from './suite.js';
import { windowWaveform } from './window.js';

const MAX_MISSED_KEPT = 20;

export interface JobContext {
  readonly suite: Suite;
  readonly seed: number;
  readonly accept: boolean;
  readonly past: readonly PastJob[];
  /** Waits for a processor to build on. */
  readonly builders: LimitFunction;
  readonly pool: BoardPool;
  readonly failureFolder: FailureFolder;
  readonly signal?: AbortSignal;
}

type Built = Prepared<Build>;

/** One job from its spec to its record. Whatever goes wrong becomes a problem in the record, and is not thrown. */
export class JobRun {
  private readonly record: JobRecord;
  private readonly artefacts: Artefacts = { log: [] };
  private readonly logged: TaskOptions;
  /** As `logged`, and it collects `warnings`. */
  private readonly task: TaskOptions;
  private readonly warnings: readonly string[];
  private milliseconds = 0;

  constructor(
    private readonly job: Job,
    private readonly context: JobContext,
  ) {
    this.record = unfinished(job.name);
    this.logged = { signal: context.signal, onProgress: (line) => void this.artefacts.log.push(line) };
    ({ task: this.task, warnings: this.warnings } = collectWarnings(this.logged));
  }

  async run(): Promise<JobRecord> {
    const { job, context, record } = this;
    try {
      // Its process starts with its first cycle, so the jobs that wait for a board hold none.
      await using model = openModel({ ...job.design, ...this.task });
      const onRetry = (fault: RigError): void => this.noteRetry(fault);
      const retries = { on: RigError, attempts: context.suite.retries + 1, onRetry, signal: context.signal };
      const prepared = await context.builders(() => this.timed(() => retry(() => this.build(model), retries)));
      const plans = planRuns(job, context.seed, prepared);
      const test = (target: Target, rig: RigOptions): Promise<void> =>
        this.timed(() => this.test(prepared, plans, target, rig));
      while (plans.length > 0) await context.pool.use(prepared.built, test, onRetry, this.task);
    } catch (error) {
      if (context.signal?.aborted && record.problems.length === 0) return unfinished(job.name);
      if (!context.signal?.aborted) record.problems.push(toProblem(error));
    }

    const { past, accept } = context;
    const { problems, notes, toolChange, baseline } = checkTolerance(record, past, job.tolerance, accept);
    record.problems.push(...checkBudget(record, job.budget), ...problems);
    record.notes.push(...notes);
    const result = resultOf(exitCodeOf(record.problems));
    if (result !== 'pass' && !job.inputError) await this.keep();
    const seconds = Math.round(this.milliseconds) / 1000;
    return { ...record, result, warnings: [...this.warnings], toolChange, baseline, seconds };
  }

  private async build(modelRunner: ModelRunner | undefined): Promise<Built> {
    const { job, record, artefacts, task } = this;
    const { toolchain } = this.context.suite;
    task.signal?.throwIfAborted();
    if (job.inputError) throw job.inputError;
    const design = (artefacts.design = await loadDesign(job.spec, job.design, task));
    if (design.kind !== 'module' && !design.controller.proven) record.unproven = true;
    const { prove = listRtl(design).length > 0 && { seconds: RUN_BUDGET } } = job;
    const prepared = await prepare(design, {
      ...{ ...job.flags, ...job.design, ...task, toolchain, modelRunner, vectors: job.vectors[0], cycles: job.limit },
      proofSeconds: typeof prove === 'object' ? prove.seconds : prove ? DEFAULT_BUDGET : undefined,
      build: async (dut, board, building) =>
        (artefacts.build = await buildDut(design, (artefacts.dut = dut), board, building)),
    });
    const [{ built: build, proof }, { dut }] = [prepared, prepared.loaded];
    record.build = {
      id: build.id,
      verilogSha256: sha256(
        partsOf(dut)
          .flatMap(({ sources }) => Object.values(sources.files))
          .join(''),
      ),
      bitstreamSha256: sha256(await readFile(build.bitstream)),
      tools: { mtrom: version, ...build.tools },
      clockMHz: toMHz(build.clockHz),
    };
    if (job.area) {
      const area = await measureDut(dut, build.board, { toolchain }, task);
      const { cells, luts, ffs, brams, fmaxMHz } = area;
      record.figures = { cells, luts, ffs, brams, ...(fmaxMHz !== null && { fmaxMHz }) };
      if (area.problem) record.problems.push({ kind: 'design', message: `Fmax was not measured: ${area.problem}` });
    }
    record.proof = proof?.result;
    if (dut.datapath && proof?.result === 'different') {
      const message = `The controller differs from its spec in cycle ${proof.cycle} of a counterexample.`;
      record.problems.push({ kind: 'design', message });
    }
    if (job.prove && proof?.result === 'unproven')
      record.problems.push({ kind: 'proof', message: `The suite requires a proof: ${proof.reason}` });
    return prepared;
  }

  /** Takes each plan off the list once it has a verdict, so that a retry neither repeats nor forgets one. */
  private async test(prepared: Built, plans: Plan[], target: Target, rig: RigOptions): Promise<void> {
    const [{ record, artefacts }, { built: build, loaded, reference }] = [this, prepared];
    // A run leaves its mark in block RAM, so there the next one needs the board configured afresh.
    for (const plan of plans.slice(0, build.needsConfiguration ? 1 : undefined)) {
      const verdict = await runPlan(reference, target, plan, { ...this.task, loaded }).catch((error: unknown) => {
        if (error instanceof InputError || error instanceof DesignError) return error;
        throw error;
      });
      if (verdict instanceof MtromError) {
        // A model that has died fails each run in the same words.
        if (record.problems.at(-1)?.message !== verdict.message) record.problems.push(toProblem(verdict));
        artefacts.run = { ...rig, ...repeatFlags(plan) };
        // A hazard ends the job, and a bad vector file only its own run.
        if (verdict instanceof DesignError) return void (plans.length = 0);
        plans.shift();
        continue;
      }
      const where = { board: this.job.name.board, clockMHz: toMHz(build.clockHz), port: rig.port };
      const report = formatRun({ ...verdict, name: reference.ports.name, ...where });
      artefacts.log.push(report);
      if (verdict.result !== 'pass') artefacts.run = { ...rig, ...repeatFlags(plan, verdict.cycles) };
      if (verdict.result === 'error') throw new RigError(verdict.error ?? report);

      plans.shift();
      const passed = verdict.result === 'pass';
      const { cycles, checkedCycles } = verdict;
      record.stimuli.push({ name: nameOf(plan), passed, cycles, checkedCycles, port: rig.port });
      if (!passed) {
        plans.length = 0;
        record.problems.push({ kind: 'mismatch', message: summaryFirst(verdict, report) });
        return this.narrow(prepared, target, plan, verdict, rig);
      }
      if (plan.kind === 'program' && !plan.expected)
        this.note('Only the control was checked: there is no result file.');
      if (plan.kind === 'directed' && verdict.coverage) {
        record.figures.coverage = verdict.coverage.percent;
        record.missed = verdict.coverage.missed.slice(0, MAX_MISSED_KEPT);
      }
    }
  }

  /** Nothing that happens from here on can change the verdict. */
  private async narrow(
    { built: build, loaded, reference }: Built,
    target: Target,
    plan: Plan,
    verdict: Verdict,
    rig: RigOptions,
  ): Promise<void> {
    const { mismatch } = verdict;
    if (!mismatch?.window.length) return;
    const { cycle, resource, expected, actual } = mismatch;
    this.record.mismatch = { cycle, resource, expected, actual, waveform: windowWaveform(reference.ports, mismatch) };
    try {
      const { failureFolder } = this.context;
      await keepWaveform(failureFolder, reference, target, mismatch);
      // Each try would start from what the one before had left in RAM.
      if (build.needsConfiguration || plan.kind === 'program' || mismatch.against === 'file') return;
      // These tries are not the user's stimulus, so what they warn of goes only to the log.
      const shortest = await keepShortest(failureFolder, reference, target, plan, mismatch, {
        ...this.logged,
        loaded,
      });
      if (shortest) this.artefacts.run = { ...rig, vectors: shortest.file };
      if (shortest) this.record.notes.push(`The shortest vectors found show it in cycle ${shortest.cycles - 1}.`);
      else this.record.notes.push('No shorter run from reset repeated it.');
    } catch (error) {
      this.record.notes.push(`The search for shorter vectors stopped: ${firstLine(messageOf(error))}`);
    }
  }

  private async keep(): Promise<void> {
    const { record, artefacts, context } = this;
    artefacts.log.push(...record.problems.filter(({ kind }) => kind !== 'mismatch').map(({ message }) => message));
    artefacts.run ??= { ...this.job.group.rigs[0], seed: context.seed };
    try {
      record.kept = await keepJob(context.failureFolder, this.job, artefacts, record.problems, context.suite.toolchain);
    } catch (error) {
      record.notes.push(`Its files could not be kept: ${messageOf(error)}`);
    }
  }

  private noteRetry(fault: RigError): void {
    this.artefacts.log.push(fault.message);
    this.note(`Tried again after a rig fault: ${firstLine(fault.message)}`);
  }

  private note(note: string): void {
    if (!this.record.notes.includes(note)) this.record.notes.push(note);
  }

  /** A job's time leaves out its waits for a processor and a board. */
  private async timed<Result>(work: () => Promise<Result>): Promise<Result> {
    const start = performance.now();
    return work().finally(() => (this.milliseconds += performance.now() - start));
  }
}

function planRuns({ vectors, cycles, soak }: Job, seed: number, { reference, proof, programPlan }: Built): Plan[] {
  if (programPlan) return [programPlan];
  const plans = vectors.map((file): Plan => ({ kind: 'vectors', file }));
  // Only its vectors say what such a module should do.
  if (reference.kind === 'file') return plans;
  // The datapath drives the status inputs, so the counterexample cannot be replayed.
  plans.push({ kind: 'directed', seed, proof: reference.datapath ? undefined : proof });
  if (cycles > 0) plans.push({ kind: 'random', seed, cycles });
  if (soak) plans.push({ kind: 'soak', seed, ...soak });
  return plans;
}

function nameOf(plan: Plan): string {
  return plan.kind === 'vectors' ? basename(plan.file) : plan.kind;
}

function repeatFlags(plan: Plan, cyclesRun = 0): RunSettings {
  if (plan.kind === 'vectors') return { vectors: plan.file };
  if (plan.kind === 'program') return { cycles: plan.limit };
  if (plan.kind === 'soak' && cyclesRun > 0) return { soak: true, seed: plan.seed, cycles: cyclesRun };
  if (plan.kind === 'soak') return { soak: true, seed: plan.seed, cycles: plan.cycles, duration: plan.seconds };
  return plan.kind === 'given' ? {} : { seed: plan.seed, ...('cycles' in plan && { cycles: plan.cycles }) };
}

/** Reports show a problem's first line alone, so that line must say what is wrong. */
function summaryFirst({ mismatch, intermittent, problem }: Verdict, report: string): string {
  if (problem) return `${problem}\n${report}`;
  if (!mismatch)
    return intermittent ? `An intermittent fault in block ${intermittent.block} of the soak\n${report}` : report;
  const { cycle, resource, expected, expectedOp = expected, actual, actualOp = actual, against, half } = mismatch;
  return `${half ? `The ${half}'s ` : ''}${resource} is ${actualOp} in cycle ${cycle}, and the ${against} expects ${expectedOp}\n${report}`;
}

function toProblem(error: unknown): Problem {
  if (!(error instanceof MtromError)) {
    return { kind: 'rig', message: `internal error: ${error instanceof Error ? error.stack : String(error)}` };
  }
  const kind = error instanceof DesignError ? 'design' : error instanceof InputError ? 'input' : 'rig';
  return { kind, message: error.message };
}

function firstLine(text: string): string {
  return text.replace(/\n[^]*/, '');
}

function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}
