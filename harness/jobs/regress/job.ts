import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { LimitFunction } from 'p-limit';
import { BenchFailure } from '../../bench/outcome.js';
import type { RigOptions } from '../../board/serial/options.js';
import type { Target } from '../../board/target.js';
import { DesignError, firstLine, InputError, messageOf, MtromError, RigError } from '../../common/errors.js';
import { version } from '../../common/package.js';
import { retry } from '../../common/retry.js';
import type { TaskOptions } from '../../common/task.js';
import { collectWarnings } from '../../common/warnings.js';
import { toMHz } from '../../fpga/clock/setting.js';
import { partsOf } from '../../fpga/closed-loop.js';
import type { Dut } from '../../fpga/dut.js';
import type { Build } from '../../fpga/ice40/bitstream.js';
import type { ToolVersions } from '../../fpga/ice40/toolchain.js';
import { Scratch } from '../../fpga/tools/cache.js';
import { makeMeasuredDut, measureDut } from '../area/measure-dut.js';
import { buildDut, type DesignDut, makeDut } from '../build.js';
import { type Design, listRtl, loadDesign } from '../design.js';
import { DEFAULT_BUDGET, RUN_BUDGET } from '../prove/budget.js';
import { chooseBench } from '../run/bench.js';
import { withCause } from '../run/cause/find.js';
import { formatRun } from '../run/format.js';
import { type ModelRunner, openModel } from '../run/model-runner.js';
import { type Plan, runPlan } from '../run/plan.js';
import { prepare, type Prepared } from '../run/prepare.js';
import type { Verdict } from '../run/result.js';
import type { BoardPool } from './board-pool.js';
import type { Job } from './entry-jobs.js';
import type { FailureFolder } from './failure-folder.js';
import type { PastJob } from './history.js';
import { namePlan, planRuns, repeatFlags } from './job-plans.js';
import { type Artefacts, keepCause, keepJob, keepShortest, keepWaveform } from './keep.js';
import { checkBudget, checkTolerance } from './limits.js';
import { summaryFirst, toProblem } from './problems.js';
import { type JobRecord, unfinished } from './record.js';
import { exitCodeOf, resultOf } from './suite-run.js';
import type { Suite } from './suite.js';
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
      await using scratch = new Scratch();
      const onRetry = (fault: RigError): void => this.noteRetry(fault);
      const retries = { on: RigError, attempts: context.suite.retries + 1, onRetry, signal: context.signal };
      const onBuilder = <Result>(work: () => Promise<Result>): Promise<Result> =>
        context.builders(() => this.timed(() => retry(work, retries)));
      if (job.name.areaOnly) await onBuilder(() => this.measureAlone());
      else {
        const prepared = await onBuilder(() => this.build(model, scratch));
        const plans = planRuns(job, context.seed, prepared);
        const test = (target: Target, rig: RigOptions): Promise<void> =>
          this.timed(() => this.test(prepared, plans, target, rig));
        while (plans.length > 0) await context.pool.use(prepared.built, test, onRetry, this.task);
      }
    } catch (error) {
      if (context.signal?.aborted && record.problems.length === 0) return unfinished(job.name);
      if (error instanceof BenchFailure) record.tests = error.tests;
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

  private async load(): Promise<Design> {
    const { job, task } = this;
    task.signal?.throwIfAborted();
    if (job.inputError) throw job.inputError;
    const options = { ...job.design, toolchain: this.context.suite.toolchain };
    const design = (this.artefacts.design = await loadDesign(job.spec, options, task));
    if (design.kind !== 'module' && !design.controller.proven) this.record.unproven = true;
    return design;
  }

  private async measureAlone(): Promise<void> {
    const { job, task, context } = this;
    const { toolchain } = context.suite;
    const options = { ...job.flags, ...job.design, ...(typeof job.area === 'object' && job.area), toolchain };
    const dut = (this.artefacts.dut = await makeMeasuredDut(await this.load(), options, task));
    const tools = { mtrom: version, ...(await this.measure(dut)) };
    this.record.build = { id: '', verilogSha256: hashVerilog(dut), bitstreamSha256: '', tools };
  }

  private async measure(dut: DesignDut): Promise<ToolVersions> {
    const { job, record, task, context } = this;
    const pcf = typeof job.area === 'object' ? job.area.pcf : undefined;
    const area = await measureDut(dut, job.group.board, { toolchain: context.suite.toolchain, pcf }, task);
    const { cells, luts, ffs, brams, dsps, sprams, fmaxMHz } = area;
    record.figures = { cells, luts, ffs, brams, dsps, sprams, ...(fmaxMHz !== null && { fmaxMHz }) };
    record.instances = area.instances?.map(({ path, luts, ffs }) => ({ path, luts, ffs }));
    if (area.problem) record.problems.push({ kind: 'design', message: `Fmax was not measured: ${area.problem}` });
    return area.tools;
  }

  private async build(modelRunner: ModelRunner | undefined, scratch: Scratch): Promise<Built> {
    const { job, record, artefacts, task, context } = this;
    const design = await this.load();
    const { prove = listRtl(design).length > 0 && { seconds: RUN_BUDGET } } = job;
    const options = { ...job.flags, ...job.design, ...task, toolchain: context.suite.toolchain, seed: context.seed };
    const hasBench = chooseBench(design, { ...options, vectors: job.vectors[0] }).length > 0;
    const prepared = await prepare(design, {
      ...options,
      modelRunner,
      scratch,
      // In a suite, the other stimuli run after the bench's.
      ...(!hasBench && { vectors: job.vectors[0], cycles: job.limit }),
      proofSeconds: typeof prove === 'object' ? prove.seconds : prove ? DEFAULT_BUDGET : undefined,
      build: async (dut, board, building) =>
        (artefacts.build = await buildDut(design, (artefacts.dut = dut), board, building)),
    });
    const [{ built: build, proof, bench }, { dut }] = [prepared, prepared.loaded];
    const { top, params } = { ...job.design, ...bench?.options };
    artefacts.instance = bench && { top, params };
    record.tests = bench?.plan.bench?.tests;
    record.build = {
      id: build.id,
      verilogSha256: hashVerilog(dut),
      bitstreamSha256: sha256(await readFile(build.bitstream)),
      tools: { mtrom: version, ...build.tools },
      clockMHz: toMHz(build.clockHz),
    };
    if (job.area === true) await this.measure(dut);
    else if (job.area)
      await this.measure(await makeDut(bench?.design ?? design, { ...options, ...bench?.options, ...job.area }, task));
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
      const outcome = await runPlan(reference, target, plan, { ...this.task, loaded }).catch((error: unknown) => {
        if (error instanceof InputError || error instanceof DesignError) return error;
        throw error;
      });
      const explaining = { ...this.logged, reference, plan, loaded, warnings: this.warnings };
      const verdict = outcome instanceof MtromError ? outcome : await withCause(outcome, explaining);
      if (verdict instanceof MtromError) {
        // A model that has died fails each run in the same words.
        if (record.problems.at(-1)?.message !== verdict.message) record.problems.push(toProblem(verdict));
        this.noteFailedRun(plan, rig);
        // A hazard ends the job, and a bad vector file only its own run.
        if (verdict instanceof DesignError) return void (plans.length = 0);
        plans.shift();
        continue;
      }
      const where = { board: this.job.name.board, clockMHz: toMHz(build.clockHz), port: rig.port };
      const report = formatRun({ ...verdict, name: reference.ports.name, ...where });
      artefacts.log.push(report);
      if (verdict.result !== 'pass') this.noteFailedRun(plan, rig, verdict.cycles);
      if (verdict.result === 'error') throw new RigError(verdict.error ?? report);

      plans.shift();
      const passed = verdict.result === 'pass';
      const { cycles, checkedCycles } = verdict;
      record.stimuli.push({ name: namePlan(plan), passed, cycles, checkedCycles, port: rig.port });
      if (!passed) {
        plans.length = 0;
        record.problems.push({
          kind: verdict.failure ? 'assertion' : 'mismatch',
          message: summaryFirst(verdict, report),
        });
        return this.narrow(prepared, target, plan, verdict, rig);
      }
      const unhit = verdict.assertions?.covers.flatMap(({ at, hit }) => (hit ? [] : at)) ?? [];
      if (unhit.length > 0) this.note(`The ${namePlan(plan)} run did not hit the covers at ${unhit.join(', ')}.`);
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
    const { cycle, resource, expected, actual, cause } = mismatch;
    const waveform = windowWaveform(reference.ports, mismatch);
    this.record.mismatch = { cycle, resource, expected, actual, waveform, cause };
    try {
      const { failureFolder } = this.context;
      await keepWaveform(failureFolder, reference, target, mismatch);
      if (cause?.warnings && !cause.incomplete && plan.kind !== 'program')
        await keepCause(failureFolder, { reference, plan, loaded, mismatch, signal: this.task.signal }, cause);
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

  private noteFailedRun(plan: Plan, rig: RigOptions, cyclesRun?: number): void {
    // Of the benches, only cocotb draws on the run's seed.
    const seed = plan.kind === 'vectors' && plan.bench?.tests ? this.context.seed : undefined;
    this.artefacts.run = { ...rig, seed, ...repeatFlags(plan, cyclesRun) };
    this.artefacts.isGenerated = plan.kind !== 'vectors';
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

function hashVerilog(dut: Dut): string {
  return sha256(
    partsOf(dut)
      .flatMap(({ sources }) => Object.values(sources.files))
      .join(''),
  );
}

function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}
