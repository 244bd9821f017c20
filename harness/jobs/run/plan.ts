import { statSync } from 'node:fs';
import type { Backdoor } from '../../bench/backdoors.js';
import type { BenchTest } from '../../bench/outcome.js';
import type { Target } from '../../board/target.js';
import { InputError, formatPosition } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { OtherFiles } from '../../common/text/write.js';
import { collectWarnings, warn } from '../../common/warnings.js';
import { synthesiseCircuit, type LoadedDut } from '../../fpga/dut-circuit.js';
import { outerPorts } from '../../fpga/dut.js';
import { TernaryMachine } from '../../fpga/simulator/ternary-machine.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import { randomStimulus } from '../../vectors/random.js';
import { readVectors } from '../../vectors/read.js';
import type { Reference } from '../../vectors/reference.js';
import { withStart } from '../../vectors/start.js';
import { openTrace, type TraceFile } from '../../vectors/trace.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import type { DumpOptions } from '../../vectors/vcd/read.js';
import { withExtent, type Stimulus } from '../../vectors/vector.js';
import { traceCsv } from '../../vectors/write-csv.js';
import { traceVcd } from '../../vectors/write-vcd.js';
import type { Proof } from '../prove/prove.js';
import { describeGaps } from './checked.js';
import type { Inspector } from './playback.js';
import type { ProgramPlan } from './program/plan.js';
import { MAX_UNSTREAMED_CYCLES, watchRams } from './ram-hazards.js';
import type { Findings, Verdict } from './result.js';
import { compareSoak, type Soak } from './soak.js';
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
}

export function makeStimulus(reference: Reference, plan: StreamPlan, options: PlanOptions = {}): Stimulus {
  const { loaded } = options;
  // A module may have names of its own, which a vector file may use.
  const ports = loaded ? outerPorts(loaded.dut) : reference.ports;
  const loadMachine =
    loaded &&
    (async () => new TernaryMachine(await synthesiseCircuit(loaded.dut, loaded, options), reference.kind !== 'file'));
  switch (plan.kind) {
    case 'vectors':
      return withStart(
        readVectors(plan.file, ports, { ...options, loadMachine, ...describeOrigin(plan, ports) }),
        reference.kind,
        options,
      );
    case 'given': {
      const { stimulus } = plan;
      return withStart(typeof stimulus === 'function' ? stimulus(ports) : stimulus, reference.kind, options);
    }
    case 'random':
      return randomStimulus(widthOf(ports.inputs), plan.seed, plan.cycles);
    case 'directed':
      return withExtent([plan.proof?.witness ?? [], ...reference.defaultStimulus(plan.seed)]);
  }
}

/** What a bench sets inside the design is not in the stimulus, so a difference then says nothing of the design. */
function describeOrigin({ bench }: VectorsPlan, { inputs, controls = [] }: Ports): DumpOptions {
  const backdoor = bench?.backdoors.find(({ name }) => ![...inputs, ...controls].some((port) => port.name === name));
  const doubt = backdoor && {
    cause: `${formatPosition(backdoor.at)} sets ${backdoor.name} inside the design, which no board can be given`,
    remedy: 'Give it through a port, a parameter or a $readmemh in the design.',
  };
  return { origin: bench?.name, doubt };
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
    if (vcd !== undefined) traces.push(await openTrace(vcd, traceVcd(reference, target.kind), [...inputs, trace]));
    const { result, ...findings } = await compare(reference, target, plan, traces, options);
    const effort = {
      boardSeconds: target.effort.seconds - before.seconds,
      retries: target.effort.retries - before.retries,
    };
    const proof = plan.kind === 'directed' ? plan.proof : undefined;
    const grounds = {
      reference: reference.kind,
      unproven: reference.unproven,
      proof: proof?.result,
      tests: plan.kind === 'vectors' ? plan.bench?.tests : undefined,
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

/** Beside the comparison, the host simulates a design that has block RAM, or whose vectors have unknown inputs. */
async function compare(
  reference: Reference,
  target: Target,
  plan: Plan,
  traces: readonly TraceFile[],
  options: PlanOptions,
): Promise<Findings> {
  if (plan.kind === 'program')
    return (await import('./program/compare.js')).compareProgram(reference, target, plan, traces, options);
  const { loaded, signal } = options;
  const watch = loaded && (await watchRams(loaded, options));
  if (plan.kind === 'soak') {
    const findings = await compareSoak(reference, target, plan, traces, options);
    const followed = Math.min(findings.cycles, MAX_UNSTREAMED_CYCLES);
    for (const vectors of randomStimulus(widthOf(reference.ports.inputs), plan.seed, followed)) watch?.(vectors);
    return findings;
  }
  const isPipe = plan.kind === 'vectors' && statSync(vectorFilePath(plan.file), { throwIfNoEntry: false })?.isFIFO();
  const again = isPipe ? undefined : () => makeStimulus(reference, plan, { loaded, signal });
  const unknownInputs = loaded && new UnknownInputs(loaded, again, options);
  const inspect: Inspector = async (vectors, words) => {
    watch?.(vectors);
    return (await unknownInputs?.mask(vectors, words)) ?? vectors;
  };
  return compareStream(reference, target, () => makeStimulus(reference, plan, options), traces, options, inspect);
}

/** The control words alone would make a pass, which would seem to vouch for the results too. */
function refuseIdleModel({ datapath }: Reference, { unchecked, cycles }: Omit<Findings, 'result'>): void {
  if (!datapath?.hasModel || !datapath.outputs.every((name) => unchecked?.includes(name))) return;
  throw new InputError(
    `The model gave no value for any output of the datapath in ${cycles} cycles, so none was compared.`,
  );
}
