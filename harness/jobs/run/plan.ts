import { directedStimulus } from '../../controller/coverage/directed.js';
import { InputError } from '../../common/errors.js';
import type { Link } from '../../board/link/link.js';
import type { Controller } from '../../controller/spec/model.js';
import { randomStimulus } from '../../vectors/random.js';
import type { Stimulus } from '../../vectors/vector.js';
import type { TaskOptions } from '../../common/task.js';
import type { OtherFiles } from '../../common/text/write.js';
import { traceCsv } from '../../vectors/write-csv.js';
import { readVectors } from '../../vectors/read.js';
import { openTrace, type TraceFile } from '../../vectors/trace.js';
import { traceVcd } from '../../vectors/write-vcd.js';
import type { Findings, Verdict } from './result.js';
import type { Soak } from './soak.js';
import { compareStream } from './stream.js';

export type StreamPlan =
  | { readonly kind: 'vectors'; readonly file: string }
  | { readonly kind: 'random'; readonly seed: number; readonly cycles: number }
  | { readonly kind: 'directed'; readonly seed: number }
  | { readonly kind: 'given'; readonly stimulus: Stimulus };

/** One stimulus to put a board through. */
export type Plan = StreamPlan | ({ readonly kind: 'soak' } & Soak);

export interface TraceOptions {
  /** A file for the waveforms of the reference and the board. */
  readonly vcd?: string;
  /** A CSV file for what the board gave. */
  readonly trace?: string;
}

export function stimulusOf(controller: Controller, plan: StreamPlan, task?: TaskOptions): Stimulus {
  switch (plan.kind) {
    case 'vectors':
      return readVectors(plan.file, controller.spec, task);
    case 'random':
      return randomStimulus(controller.spec, plan.seed, plan.cycles);
    case 'directed':
      return directedStimulus(controller, plan.seed);
    case 'given':
      return plan.stimulus;
  }
}

export function describePlan(plan: Plan): Verdict['stimulus'] {
  return { kind: plan.kind, ...('file' in plan && { file: plan.file }), ...('seed' in plan && { seed: plan.seed }) };
}

/** Runs one stimulus on a board that is attached. A rig fault is a verdict of `error`; bad input is thrown. */
export async function runPlan(
  controller: Controller,
  link: Link,
  plan: Plan,
  options: TaskOptions & TraceOptions & { readonly rtl?: string } = {},
): Promise<Verdict> {
  const { spec } = controller;
  const { clock, target } = link.connection;
  const { vcd, trace } = options;
  const stimulus = describePlan(plan);
  const inputs: OtherFiles = [spec.file, stimulus.file, options.rtl];
  const [start, earlierRetries] = [clock.now(), link.statistics.retries];
  const traces: TraceFile[] = [];
  try {
    if (trace !== undefined) traces.push(await openTrace(trace, traceCsv(spec), inputs));
    if (vcd !== undefined) traces.push(await openTrace(vcd, traceVcd(spec, target), [...inputs, trace]));
    const { result, ...findings } = await compare(controller, link, plan, traces, options);
    if (result === 'pass' && findings.cycles === 0) {
      throw new InputError('The stimulus has no cycles, so nothing was compared.');
    }
    const retries = link.statistics.retries - earlierRetries;
    const unproven = controller.proven ? undefined : true;
    return { result, target, stimulus, boardSeconds: (clock.now() - start) / 1000, retries, unproven, ...findings };
  } finally {
    await Promise.all(traces.map((file) => file.close()));
  }
}

async function compare(
  controller: Controller,
  link: Link,
  plan: Plan,
  traces: readonly TraceFile[],
  task: TaskOptions,
): Promise<Findings> {
  if (plan.kind !== 'soak') return compareStream(controller, link, stimulusOf(controller, plan, task), traces, task);
  // Only a soak needs the fast simulator, and with it the WebAssembly assembler.
  const { compareSoak } = await import('./soak.js');
  return compareSoak(controller, link, plan, traces, task);
}
