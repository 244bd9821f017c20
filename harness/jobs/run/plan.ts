import { statSync } from 'node:fs';
import type { Backdoor } from '../../bench/backdoors.js';
import type { BenchTest } from '../../bench/outcome.js';
import type { Target } from '../../board/target.js';
import { firstLine, InputError, messageOf } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { OtherFiles } from '../../common/text/write.js';
import { collectWarnings, warn } from '../../common/warnings.js';
import { partsOf } from '../../fpga/closed-loop.js';
import type { LoadedDut } from '../../fpga/dut-circuit.js';
import { isUserModule } from '../../fpga/user/load.js';
import { type Ports, widthOf } from '../../vectors/ports.js';
import { randomStimulus } from '../../vectors/random.js';
import type { Reference } from '../../vectors/reference.js';
import { openTrace, type TraceFile } from '../../vectors/trace.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import type { DumpOptions } from '../../vectors/vcd/read.js';
import type { Settlement } from '../../vectors/vcd/replay.js';
import type { Stimulus } from '../../vectors/vector.js';
import { traceCsv } from '../../vectors/write-csv.js';
import { traceVcd } from '../../vectors/write-vcd.js';
import type { Proof } from '../prove/prove.js';
import { checkAssertions } from './assertions/check.js';
import type { RunStarts } from './assertions/judge.js';
import type { ReplayedSignals } from './cause/waveforms.js';
import { describeGaps } from './checked.js';
import type { Inspector } from './playback.js';
import type { ProgramPlan } from './program/plan.js';
import { MAX_UNSTREAMED_CYCLES, watchRams } from './ram-hazards.js';
import type { Findings, Verdict } from './result.js';
import { compareSoak, type Soak } from './soak.js';
import { makeStimulus } from './stimulus.js';
import { compareStream } from './stream.js';
import { UnknownInputs } from './unknown-inputs.js';

export interface VectorsPlan {
  readonly kind: 'vectors';
  readonly file: string;
  /** Set if the file is mtrom's own dump of a bench. */
  readonly bench?: {
    readonly name: string;
    readonly tests?: readonly BenchTest[];
    readonly backdoors: readonly Backdoor[];
    readonly settlement: Settlement;
  };
}

export type StreamPlan =
  | VectorsPlan
  | { readonly kind: 'random'; readonly seed: number; readonly cycles: number }
  | { readonly kind: 'directed'; readonly seed: number; readonly proof?: Proof }
  | { readonly kind: 'given'; readonly stimulus: Stimulus | ((ports: Ports) => Stimulus) };

/** One stimulus to put a board through. */
export type Plan = StreamPlan | ProgramPlan | ({ readonly kind: 'soak' } & Soak);

export interface TraceOptions {
  /** A file for the waveforms of the reference and the board. */
  readonly vcd?: string;
  /** A CSV file for what the board gave. */
  readonly trace?: string;
}

export interface PlanOptions extends TaskOptions, TraceOptions {
  /** What the target holds. Without it, an unknown input counts as 0 and block RAM gets no warnings. */
  readonly loaded?: LoadedDut;
  /** What a trace must not overwrite. */
  readonly inputFiles?: OtherFiles;
  /** The signals inside the design that a dump's vectors are to have too. */
  readonly inner?: DumpOptions['inner'];
}

export function describePlan(plan: Plan): Verdict['stimulus'] {
  if (plan.kind === 'program') return { kind: plan.kind, file: plan.data };
  if (plan.kind === 'vectors' && plan.bench) return { kind: 'bench', file: plan.bench.name };
  return { kind: plan.kind, ...('file' in plan && { file: plan.file }), ...('seed' in plan && { seed: plan.seed }) };
}

/** Runs one stimulus on a target. A rig fault is a verdict of `error`; bad input is thrown. */
export async function runPlan(
  reference: Reference,
  target: Target,
  plan: Plan,
  given: PlanOptions = {},
): Promise<Verdict> {
  const { task: options, warnings } = collectWarnings(given);
  const { vcd, trace, loaded } = options;
  const stimulus = describePlan(plan);
  const inputs: OtherFiles = [stimulus.file && vectorFilePath(stimulus.file), ...(options.inputFiles ?? [])];
  const before = target.effort;
  const traces: TraceFile[] = [];
  try {
    if (trace !== undefined) traces.push(await openTrace(trace, traceCsv(reference.ports), inputs));
    const inside =
      vcd === undefined || (plan.kind === 'soak' && reference.kind === 'file')
        ? undefined
        : await loadInside(plan, options);
    if (vcd !== undefined)
      traces.push(await openTrace(vcd, traceVcd(reference, target.kind, inside), [...inputs, trace]));
    const { result, ...findings } = await checkAssertions(
      { ...options, reference, target, plan, dut: loaded?.dut },
      (starts) => compare(reference, target, plan, traces, options, starts),
    );
    const effort = {
      boardSeconds: target.effort.seconds - before.seconds,
      retries: target.effort.retries - before.retries,
    };
    const proof = plan.kind === 'directed' ? plan.proof : undefined;
    const grounds = {
      reference:
        reference.kind === 'file' && !['vectors', 'given'].includes(plan.kind)
          ? ('assertions' as const)
          : reference.kind,
      unproven: reference.unproven,
      proof: proof?.result,
      tests: plan.kind === 'vectors' ? plan.bench?.tests : undefined,
      ...(inside && (plan.kind !== 'soak' || findings.mismatch) && { replay: inside.describe() }),
      ...(reference.datapath && { closedLoop: true as const }),
    };
    if (plan.kind === 'directed' || plan.kind === 'random') refuseIdleModel(reference, findings);
    const { checkedCycles = findings.cycles } = findings;
    const head = { result, target: target.kind, stimulus };
    const verdict = { ...head, ...effort, ...grounds, ...findings, checkedCycles, warnings };
    const status = loaded?.dut.datapath && loaded.dut.ports.inputs.map(({ name }) => name);
    if (result === 'pass') for (const gap of describeGaps(verdict, status)) warn(options, gap);
    if (result !== 'pass' || !proof?.witness) return verdict;
    const error = `The netlist differs from the spec in cycle ${proof.cycle} of a counterexample, and the board did not.`;
    return { ...verdict, result: 'error', error };
  } finally {
    await Promise.all(traces.map((file) => file.close()));
  }
}

/** Only a user's Verilog has signals that the ports and the rows do not show. Without them a VCD is still of use. */
async function loadInside(plan: Plan, options: PlanOptions): Promise<ReplayedSignals | undefined> {
  const { loaded } = options;
  if (!loaded || !partsOf(loaded.dut).some(isUserModule)) return undefined;
  const { ReplayedSignals } = await import('./cause/waveforms.js');
  return ReplayedSignals.load(loaded, options, plan.kind === 'soak' ? plan.seed : undefined).catch((error: unknown) => {
    options.signal?.throwIfAborted();
    warn(
      options,
      `The waveforms have only the ports, since the host cannot replay the source: ${firstLine(messageOf(error))}`,
    );
    return undefined;
  });
}

/** Beside the comparison, the host simulates a design that has block RAM, or whose vectors have unknown inputs. */
async function compare(
  reference: Reference,
  target: Target,
  plan: Plan,
  traces: readonly TraceFile[],
  options: PlanOptions,
  starts?: RunStarts,
): Promise<Findings> {
  if (plan.kind === 'program')
    return (await import('./program/compare.js')).compareProgram(reference, target, plan, traces, options);
  const { loaded, signal } = options;
  if (plan.kind === 'soak') {
    const watch = loaded && (await watchRams(loaded, options));
    const findings = await compareSoak(reference, target, plan, traces, options);
    const followed = Math.min(findings.cycles, MAX_UNSTREAMED_CYCLES);
    for (const vectors of randomStimulus(widthOf(reference.ports.inputs), plan.seed, followed)) watch?.(vectors);
    return findings;
  }
  const isPipe = plan.kind === 'vectors' && statSync(vectorFilePath(plan.file), { throwIfNoEntry: false })?.isFIFO();
  const again = isPipe ? undefined : () => makeStimulus(reference, plan, { loaded, signal });
  async function makeInspector(): Promise<Inspector> {
    const watch = loaded && (await watchRams(loaded, options));
    const unknownInputs = loaded && new UnknownInputs(loaded, again, options);
    return async (vectors, words) => {
      watch?.(vectors);
      return (await unknownInputs?.mask(vectors, words)) ?? vectors;
    };
  }
  // A wrong signature is looked into by a second pass, for which RAM must be as it was in the first.
  const hasRam = loaded && partsOf(loaded.dut).some(({ needsConfiguration }) => needsConfiguration);
  const isReplay = plan.kind === 'vectors' && reference.kind === 'file';
  const canRepeat = isReplay && !isPipe && (!hasRam || target.configure !== undefined);
  const rewind = canRepeat ? async (): Promise<void> => void (hasRam && (await target.configure!())) : undefined;
  const made = (): Stimulus => makeStimulus(reference, plan, options);
  const stimulus = (): Stimulus => starts?.watch(made()) ?? made();
  return compareStream(reference, target, stimulus, traces, options, {
    makeInspector,
    rewind,
    hasAssertions: starts !== undefined,
  });
}

/** The control words alone would make a pass, which would seem to vouch for the results too. */
function refuseIdleModel({ datapath }: Reference, { unchecked, cycles }: Omit<Findings, 'result'>): void {
  if (!datapath?.hasModel || !datapath.outputs.every((name) => unchecked?.includes(name))) return;
  throw new InputError(
    `The model gave no value for any output of the datapath in ${cycles} cycles, so none was compared.`,
  );
}
