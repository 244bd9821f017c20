import { strides, type Target, type Checkpoint } from '../../board/target.js';
import { trackProgress } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import type { SoakReference } from '../../vectors/reference.js';
import { unfold } from '../../vectors/signature.js';
import { Comparison, CYCLES_AFTER, CYCLES_BEFORE } from './comparison.js';

// The DUT's state cannot be loaded, so every look at a block is a replay from reset.

export interface Replay {
  readonly target: Target;
  readonly ports: Ports;
  readonly seed: number;
  /** The reference after so many cycles, which may be up to a block before the wrong one. */
  readonly referenceAt: (cycles: number) => Promise<SoakReference>;
  readonly task: TaskOptions;
}

/** The signature was right after `from` cycles, and wrong after `to`. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

export const COARSE_STRIDE = 256;
/** Further from reset than this, one more replay takes longer than a signature for every cycle of a block. */
const FAR_FROM_RESET = 2 ** 26;

/** Finds the first wrong cycle of a block. Gives undefined where the fault does not repeat. */
export async function narrow(replay: Replay, block: Span): Promise<Comparison | undefined> {
  const span = block.from > FAR_FROM_RESET ? block : await coarsely(replay, block);
  // Each checkpoint pauses the DUT, which may hide a fault that needs the full clock rate.
  return (span && (await cycleByCycle(replay, span))) ?? (await atFullRate(replay, block));
}

/** Checkpoints after `from` cycles, and at every `stride` from there. */
async function* checkpoints(replay: Replay, { from, to }: Span, stride?: number): AsyncGenerator<Checkpoint> {
  function* stops(): Generator<number> {
    yield* strides(0, from);
    yield* strides(from, to, stride);
  }
  const progress = trackProgress(replay.task, 'Replayed', (cycles) => cycles / to);
  if (from === 0) yield { cycles: 0, signature: 0n };
  for await (const checkpoint of replay.target.soak(replay.seed, stops())) {
    progress(checkpoint.cycles);
    if (checkpoint.cycles >= from) yield checkpoint;
  }
}

async function coarsely(replay: Replay, block: Span): Promise<Span | undefined> {
  const reference = await replay.referenceAt(block.from);
  for await (const { cycles, signature } of checkpoints(replay, block, COARSE_STRIDE)) {
    const from = reference.cycle;
    await reference.advance(cycles - from);
    if (signature !== reference.signature) return cycles > from ? { from, to: cycles } : undefined;
  }
  return undefined;
}

async function cycleByCycle(replay: Replay, span: Span): Promise<Comparison | undefined> {
  const from = Math.max(0, span.from - CYCLES_BEFORE);
  const reference = await replay.referenceAt(from);
  const comparison = new Comparison(replay.ports);
  let before = reference.signature;
  for await (const { cycles, signature } of checkpoints(replay, { from, to: span.to + CYCLES_AFTER }, 1)) {
    if (cycles > from) await compareNext(comparison, reference, wordBetween(replay.ports, before, signature));
    // It went wrong earlier this time, so nothing from here on would be the first wrong cycle.
    else if (signature !== before) return undefined;
    before = signature;
    if (comparison.failed ? comparison.complete : cycles === span.to) break;
  }
  return comparison.failed ? comparison : undefined;
}

/** Bisects, with no pause that the soak itself did not have. */
async function atFullRate(replay: Replay, block: Span): Promise<Comparison | undefined> {
  const measure = async (to: number): Promise<bigint> => {
    let last = 0n;
    for await (const { signature } of checkpoints(replay, { from: block.from, to })) last = signature;
    return last;
  };
  const isRight = async (cycles: number): Promise<boolean> =>
    (await measure(cycles)) === (await replay.referenceAt(cycles)).signature;

  if (await isRight(block.to)) return undefined;
  let { from: right, to: wrong } = block;
  while (wrong - right > 1) {
    const middle = Math.floor((right + wrong) / 2);
    if (await isRight(middle)) right = middle;
    else wrong = middle;
  }
  // A fault that comes and goes leads a bisection anywhere, so the answer must hold once more.
  const after = await measure(wrong);
  if (after !== (await measure(wrong)) || !(await isRight(right))) return undefined;

  const reference = await replay.referenceAt(Math.max(0, right - CYCLES_BEFORE));
  const comparison = new Comparison(replay.ports);
  while (reference.cycle < right) await compareNext(comparison, reference);
  await compareNext(comparison, reference, wordBetween(replay.ports, reference.signature, after));
  return comparison.failed ? comparison : undefined;
}

function wordBetween(ports: Ports, before: bigint, after: bigint): bigint {
  return BigInt.asUintN(widthOf(ports.outputs), unfold(before, after));
}

/** `actual` is left out where a signature has already vouched for the cycle. */
async function compareNext(comparison: Comparison, reference: SoakReference, actual?: bigint): Promise<void> {
  const { cycle } = reference;
  const { inputs, word, rows } = await reference.step();
  comparison.add({ cycle, inputs, rows, expected: word, actual: actual ?? word });
}
