import { statSync } from 'node:fs';
import type { Link } from '../../board/link/link.js';
import { TernaryMachine } from '../../board/virtual/ternary-machine.js';
import { InputError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { OtherFiles } from '../../common/text/write.js';
import { collectWarnings, warn } from '../../common/warnings.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import { randomStimulus } from '../../vectors/random.js';
import { readVectors } from '../../vectors/read.js';
import type { Reference } from '../../vectors/reference.js';
import { withStart } from '../../vectors/start.js';
import { openTrace, type TraceFile } from '../../vectors/trace.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import { withExtent, type Stimulus } from '../../vectors/vector.js';
import { traceCsv } from '../../vectors/write-csv.js';
import { traceVcd } from '../../vectors/write-vcd.js';
import type { Proof } from '../prove/prove.js';
import { describeGaps } from './checked.js';
import { loadCircuit, type Design } from './design.js';
import type { Inspector } from './playback.js';
import type { ProgramPlan } from './program/plan.js';
import { MAX_UNSTREAMED_CYCLES, watchRams } from './ram-hazards.js';
import type { Findings, Verdict } from './result.js';
import { compareSoak, type Soak } from './soak.js';
import { compareStream } from './stream.js';
import { UnknownInputs } from './unknown-inputs.js';

export type StreamPlan =
  | { readonly kind: 'vectors'; readonly file: string }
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
  /** The design's, where it has names of its own that a vector file may use. */
  readonly ports?: Ports;
  /** What the board holds. Without it, an unknown input counts as 0 and block RAM gets no warnings. */
  readonly design?: Design;
  /** What a trace must not overwrite. */
  readonly inputFiles?: OtherFiles;
}

export function stimulusOf(reference: Reference, plan: StreamPlan, options: PlanOptions = {}): Stimulus {
  const { ports = reference.ports, design } = options;
  const loadMachine =
    design && (async () => new TernaryMachine(await loadCircuit(design, options), reference.kind !== 'file'));
  switch (plan.kind) {
    case 'vectors':
      return withStart(readVectors(plan.file, ports, { ...options, loadMachine }), reference.kind, options);
    case 'given':
      return withStart(
        typeof plan.stimulus === 'function' ? plan.stimulus(ports) : plan.stimulus,
        reference.kind,
        options,
      );
    case 'random':
      return randomStimulus(widthOf(ports.inputs), plan.seed, plan.cycles);
    case 'directed':
      return withExtent([plan.proof?.witness ?? [], ...reference.defaultStimulus(plan.seed)]);
  }
}

export function describePlan(plan: Plan): Verdict['stimulus'] {
  if (plan.kind === 'program') return { kind: plan.kind, file: plan.data };
  return { kind: plan.kind, ...('file' in plan && { file: plan.file }), ...('seed' in plan && { seed: plan.seed }) };
}

/** Runs one stimulus on a board that is attached. A rig fault is a verdict of `error`; bad input is thrown. */
export async function runPlan(reference: Reference, link: Link, plan: Plan, given: PlanOptions = {}): Promise<Verdict> {
  const { task: options, warnings } = collectWarnings(given);
  const { clock, target } = link.connection;
  const { vcd, trace } = options;
  const stimulus = describePlan(plan);
  const inputs: OtherFiles = [stimulus.file && vectorFilePath(stimulus.file), ...(options.inputFiles ?? [])];
  const [start, earlierRetries] = [clock.now(), link.statistics.retries];
  const traces: TraceFile[] = [];
  try {
    if (trace !== undefined) traces.push(await openTrace(trace, traceCsv(reference.ports), inputs));
    if (vcd !== undefined) traces.push(await openTrace(vcd, traceVcd(reference, target), [...inputs, trace]));
    const { result, ...findings } = await (plan.kind === 'soak'
      ? compareSoak(reference, link, plan, traces, options)
      : plan.kind === 'program'
        ? (await import('./program/compare.js')).compareProgram(reference, link, plan, traces, options)
        : compareStream(
            reference,
            link,
            () => stimulusOf(reference, plan, options),
            traces,
            options,
            await makeInspector(reference, plan, options),
          ));
    if (plan.kind === 'soak' && options.design) {
      const cycles = Math.min(findings.cycles, MAX_UNSTREAMED_CYCLES);
      const watch = await watchRams(options.design, options);
      for (const vectors of randomStimulus(widthOf(reference.ports.inputs), plan.seed, cycles)) watch(vectors);
    }
    const effort = { boardSeconds: (clock.now() - start) / 1000, retries: link.statistics.retries - earlierRetries };
    const proof = plan.kind === 'directed' ? plan.proof : undefined;
    const grounds = { reference: reference.kind, unproven: reference.unproven, proof: proof?.result };
    if (plan.kind === 'directed' || plan.kind === 'random') refuseIdleModel(reference, findings);
    const loop = reference.datapath && { closedLoop: true as const };
    const { checkedCycles = findings.cycles } = findings;
    const verdict = { result, target, stimulus, ...effort, ...grounds, ...loop, ...findings, checkedCycles, warnings };
    const status = options.design?.dut.datapath && options.design.dut.ports.inputs.map(({ name }) => name);
    if (result === 'pass') for (const gap of describeGaps(verdict, status)) warn(options, gap);
    if (result !== 'pass' || !proof?.witness) return verdict;
    const error = `The netlist differs from the spec in cycle ${proof.cycle} of a counterexample, and the board did not.`;
    return { ...verdict, result: 'error', error };
  } finally {
    await Promise.all(traces.map((file) => file.close()));
  }
}

/** Simulates the design on the host beside a stream, where it has block RAM or the vectors have unknown inputs. */
async function makeInspector(
  reference: Reference,
  plan: StreamPlan,
  options: PlanOptions,
): Promise<Inspector | undefined> {
  const { design, ports, signal } = options;
  if (!design) return undefined;
  const isPipe = plan.kind === 'vectors' && statSync(vectorFilePath(plan.file), { throwIfNoEntry: false })?.isFIFO();
  const again = isPipe ? undefined : () => stimulusOf(reference, plan, { ports, design, signal });
  const [watch, unknownInputs] = [await watchRams(design, options), new UnknownInputs(design, again, options)];
  return (vectors, words) => {
    watch(vectors);
    return unknownInputs.mask(vectors, words);
  };
}

/** The control words alone would make a pass, which would seem to vouch for the results too. */
function refuseIdleModel({ datapath }: Reference, { unchecked, cycles }: Omit<Findings, 'result'>): void {
  if (!datapath?.hasModel || !datapath.outputs.every((name) => unchecked?.includes(name))) return;
  throw new InputError(
    `The model gave no value for any output of the datapath in ${cycles} cycles, so none was compared.`,
  );
}
