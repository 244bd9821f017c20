// A bench leaves its inputs alone for most cycles. Where its file has every output of such a stretch, the board runs
// the stretch as a hold, and only a signature crosses the link.
import { cycleBits } from '../../fpga/shell.js';
import { findReleased, widthOf, type Ports } from '../../vectors/ports.js';
import type { Stimulus, Vector } from '../../vectors/vector.js';

/** A hold splits a request in two and adds one. Fewer bits than these would cross the link sooner by themselves. */
const BITS_WORTH_A_HOLD = 256;
const MIN_CYCLES = 4;
/** The words of every hold that is under way stay in memory. A window of these still outlasts a bridge's latency. */
const MAX_CYCLES = 8191;

/** Vectors that differ only in the word that they expect. Many are under way at once, so only that is kept of each. */
export interface Stretch {
  readonly like: Vector;
  readonly words: bigint[];
}

export interface QuietVector extends Vector {
  /** The cycles that its `hold` stands for. */
  readonly followers?: Stretch;
}

/** They all have the place in the file of the first, which no message names: their words are known to be right. */
export const listVectors = ({ like, words }: Stretch): Vector[] =>
  words.map((value) => ({ ...like, expected: { ...like.expected!, value } }));

const isAlike = (a: Vector, b: Vector): boolean =>
  a.unknown === b.unknown &&
  a.rstUnknown === b.rstUnknown &&
  a.enUnknown === b.enUnknown &&
  a.expected!.mask === b.expected!.mask;

/** The same cycles, with the quiet stretches that start before the position `until` as holds. */
export function withQuietHeld(stimulus: Stimulus, ports: Ports, until = Infinity): Stimulus {
  const { inputBits, outputBits } = cycleBits(ports);
  const minCycles = Math.max(MIN_CYCLES, BITS_WORTH_A_HOLD / Math.max(inputBits, outputBits));
  const [all, releasedIn] = [(1n << BigInt(widthOf(ports.outputs))) - 1n, findReleased(ports)];
  const isKnown = ({ expected }: Vector): boolean =>
    expected !== undefined && (expected.mask === all || (expected.mask | releasedIn(expected.value)) === all);
  const follows = (leader: Vector, vector: Vector): boolean =>
    vector.inputs === leader.inputs && !vector.first && !vector.rst && vector.en !== false && isKnown(vector);

  return {
    shareAfter: stimulus.shareAfter,
    async *[Symbol.asyncIterator]() {
      // The leader and its first followers, which go as they are unless there come to be enough.
      let [pending, words, position]: [Vector[], bigint[], number] = [[], [], 0];
      const close = (into: QuietVector[]): void => {
        const [leader, like] = pending;
        if (words.length >= minCycles) into.push({ ...leader!, hold: words.length, followers: { like: like!, words } });
        else into.push(...pending);
        position += leader ? 1 + words.length : 0;
      };
      for await (const vectors of stimulus) {
        const batch: QuietVector[] = [];
        for (const vector of vectors) {
          const [leader, like = vector] = pending;
          const hasRoom = words.length < MAX_CYCLES && position + 1 < until;
          if (leader && hasRoom && follows(leader, vector) && isAlike(like, vector)) {
            if (words.push(vector.expected!.value) < minCycles) pending.push(vector);
          } else {
            close(batch);
            [pending, words] = [[vector], []];
          }
        }
        if (batch.length > 0) yield batch;
      }
      const last: QuietVector[] = [];
      close(last);
      yield last;
    },
  };
}
