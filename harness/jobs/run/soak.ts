import { BLOCK_CYCLES, strides, type Target } from '../../board/target.js';
import { InputError } from '../../common/errors.js';
import { count, trackProgress } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import type { Reference, SoakReference } from '../../vectors/reference.js';
import { formatSignature } from '../../vectors/signature.js';
import { soakReference } from '../../vectors/soak-reference.js';
import type { TraceFile } from '../../vectors/trace.js';
import type { Comparison } from './comparison.js';
import { catchRigFault } from './fault.js';
import { narrow } from './narrow.js';
import type { Findings, SoakBlock } from './result.js';

/** It ends at whichever limit comes first. */
export interface Soak {
  readonly seed: number;
  readonly cycles?: number;
  /** How long the soak runs, in seconds of wall time. */
  readonly seconds?: number;
}

const DEFAULT_CYCLES = 10_000_000;

/** The board draws every input bit alike, and its signature takes in every output bit. */
export function checkSoakable({ name, inputs, outputs }: Ports): void {
  const port = [...inputs, ...outputs].find(
    ({ clock, usual, pad }) => pad !== undefined || clock === 'waveform' || (usual !== undefined && !clock),
  );
  if (!port) return;
  const what = port.pad ? 'a pin that can be let go' : port.clock ? 'a clock whose levels matter' : "a PLL's lock";
  throw new InputError(`${name} cannot be soaked, since ${port.name} is ${what}. Give --cycles without --soak.`);
}

/** A soak's limits from now on, and how much of it is over after some cycles. */
export function limitSoak(soak: Soak): {
  seed: number;
  seconds: number;
  limit: number;
  shareAfter: (cycles: number) => number;
} {
  const { seed, seconds = Infinity, cycles: limit = soak.seconds === undefined ? DEFAULT_CYCLES : Infinity } = soak;
  const start = performance.now();
  return {
    seed,
    seconds,
    limit,
    shareAfter: (done) => Math.max(done / limit, (performance.now() - start) / 1000 / seconds),
  };
}

/** Compares the board's signature with the reference's, block by block. `traces` get the cycles around a mismatch. */
export async function compareSoak(
  source: Reference,
  target: Target,
  soak: Soak,
  traces: readonly TraceFile[],
  task: TaskOptions,
): Promise<Findings> {
  const { ports } = source;
  checkSoakable(ports);
  const { seed, seconds, limit, shareAfter } = limitSoak(soak);
  const reference = await soakReference(source, seed);
  const progress = trackProgress(task, 'Soaked', shareAfter);
  // Where the last two blocks began. The cycles shown before a mismatch may lie in the earlier one.
  let [rewindEarlier, rewindLatest] = [reference.save(), reference.save()];
  let cycles = 0;
  let wrong: SoakBlock | undefined;

  const error = await catchRigFault(async () => {
    for await (const checkpoint of target.soak(seed, lasting(seconds, strides(0, limit)))) {
      [rewindEarlier, rewindLatest] = [rewindLatest, reference.save()];
      const length = checkpoint.cycles - cycles;
      await reference.advance(length);
      if (checkpoint.signature !== reference.signature) {
        wrong = { block: cycles / BLOCK_CYCLES, firstCycle: cycles, cycles: length };
        return;
      }
      progress((cycles = checkpoint.cycles));
    }
  }, task);
  if (!wrong) {
    if (error !== undefined) return { result: 'error', cycles, error };
    return { result: 'pass', cycles, signature: formatSignature(reference.signature, widthOf(ports.outputs)) };
  }

  const span = { from: cycles, to: cycles + wrong.cycles };
  const seen = `The signature was wrong in block ${wrong.block}, the ${count(wrong.cycles, 'cycle')} from ${span.from}.`;
  task.onProgress?.(`${seen} Running up to it again, to find the cycle.`);
  const referenceAt = async (cycle: number): Promise<SoakReference> => {
    await rewindEarlier();
    await reference.advance(cycle - reference.cycle);
    return reference;
  };
  let comparison: Comparison | undefined;
  const fault = await catchRigFault(async () => {
    comparison = await narrow({ target, ports, seed, referenceAt, task }, span);
  }, task);
  if (fault !== undefined) return { result: 'mismatch', cycles: span.to, error: `${seen} ${fault}` };
  if (!comparison?.mismatch) return { result: 'mismatch', cycles: span.to, intermittent: wrong };
  for (const trace of traces) await trace.write(comparison.window);
  return { result: 'mismatch', cycles: comparison.mismatch.cycle + 1, mismatch: comparison.mismatch };
}

/** At least one of `stops`, and more until the time is up. */
export function* lasting(seconds: number, stops: Iterable<number>): Generator<number> {
  const end = performance.now() + 1000 * seconds;
  for (const stop of stops) {
    yield stop;
    if (performance.now() >= end) return;
  }
}
