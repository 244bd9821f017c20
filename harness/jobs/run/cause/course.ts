// The cycles that lead to a mismatch, for the host to go through again.

import { setImmediate } from 'node:timers/promises';
import type { LoadedDut } from '../../../fpga/dut-circuit.js';
import { extractPort, widthOf } from '../../../vectors/ports.js';
import { randomStimulus } from '../../../vectors/random.js';
import type { Reference } from '../../../vectors/reference.js';
import type { InnerRequest } from '../../../vectors/vcd/inner.js';
import { splitHolds, type Vector } from '../../../vectors/vector.js';
import { drivenIn } from '../comparison.js';
import type { Plan } from '../plan.js';
import type { Mismatch } from '../result.js';
import { makeStimulus } from '../stimulus.js';
import type { Moment } from './tracer.js';

const CYCLES_PER_TURN = 256;
/** The pace of a replay is judged after so long. */
const TRIAL_MS = 5000;

export interface Failed {
  readonly reference: Reference;
  readonly plan: Exclude<Plan, { kind: 'program' }>;
  readonly loaded: LoadedDut;
  readonly mismatch: Mismatch;
  readonly signal?: AbortSignal;
  /** When the search must end, by `performance.now()`. */
  readonly deadline: number;
}

/** Gives the cycles up to and with the wrong one, in batches. */
export async function* listCycles(failed: Failed, inner?: InnerRequest): AsyncGenerator<(readonly [Vector, Moment])[]> {
  const { reference, plan, loaded, mismatch, signal, deadline } = failed;
  const stimulus =
    plan.kind === 'soak'
      ? randomStimulus(widthOf(reference.ports.inputs), plan.seed, mismatch.cycle + 1)
      : makeStimulus(reference, plan, { loaded, signal, inner });
  let started: number | undefined;
  let [position, cycle, run] = [0, 0, -1];
  let batch: [Vector, Moment][] = [];
  for await (const vectors of stimulus) {
    for (const vector of splitHolds(vectors)) {
      [cycle, run] = vector.first ? [0, run + 1] : [cycle + 1, run];
      batch.push([vector, { position: position++, cycle, run, time: vector.inner?.time }]);
      if (run === mismatch.run && cycle === mismatch.cycle) {
        checkInputs(failed, vector);
        yield batch;
        return;
      }
      if (batch.length < CYCLES_PER_TURN) continue;
      yield batch;
      batch = [];
      await setImmediate();
      signal?.throwIfAborted();
      // The reader of a dump may take a while over its first cycles.
      started ??= performance.now();
      const spent = performance.now() - started;
      if (spent > TRIAL_MS && started + (spent * Math.max(position, mismatch.cycle)) / position > deadline)
        throw new Error('the host cannot replay so many cycles in its time');
    }
  }
  throw new Error('the stimulus ended sooner when it was read again');
}

function checkInputs({ reference, mismatch: { window, cycle } }: Failed, { inputs }: Vector): void {
  const driven = drivenIn(
    window,
    window.find((each) => each.cycle === cycle)!,
  );
  if (reference.ports.inputs.some((port) => driven[port.name] !== String(extractPort(port, inputs))))
    throw new Error('the stimulus was another when it was read again');
}
