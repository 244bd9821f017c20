import { InputError, type Position } from '../common/errors.js';

/** What a vector file expects of the outputs, in the bits of `mask`. */
export interface Expectation {
  readonly value: bigint;
  readonly mask: bigint;
  readonly at: Position;
  /** The file's columns that name no port, and may say something that changes its meaning. */
  readonly skipped?: readonly string[];
  /**
   * Values from a dump have this. Once they prove to differ, it says whether the dump may be the cause, by a
   * reading of it that holds for so many cycles from here.
   */
  readonly doubt?: (cycles?: number) => Doubt | undefined;
}

/** Something in a vector file that may make a right design differ from it. */
export interface Doubt {
  /** A clause, which follows "but". */
  readonly cause: string;
  readonly remedy: string;
}

/** Signals inside a design, by their indices, each with the digits that it has taken since the cycle before. */
export interface InnerValues {
  readonly signals: readonly number[];
  readonly digits: readonly string[];
  readonly time?: string;
}

/** One cycle of stimulus. */
export interface Vector {
  /** True for cycle 0 of a run: the design is reset before it. The first vector of a stimulus always is one. */
  readonly first: boolean;
  /** On the first vector of a stimulus: the design starts from its initial values, with no cycle of reset. */
  readonly powerOn?: boolean;
  readonly inputs: bigint;
  /** The bits of `inputs` that a dump has as x or z. They are driven 0. Absent where there are none. */
  readonly unknown?: bigint;
  /** By default `rst` is low and `en` is high. */
  readonly rst?: boolean;
  readonly en?: boolean;
  /** Set where a dump has the reset, or the enable, as x or z. It is then not asserted. */
  readonly rstUnknown?: true;
  readonly enUnknown?: true;
  readonly expected?: Expectation;
  /** A dump gives these where it is asked to. */
  readonly inner?: InnerValues;
  /** So many more cycles follow with these inputs, `rst` low and `en` high. A board runs them at its clock. */
  readonly hold?: number;
}

/** A difference that may come from the file, or from what was not read of it, cannot show a design to be wrong. */
export function refuseIfInDoubt(expected: Expectation, difference: string): void {
  const doubt = expected.skipped ? doubtSkipped(expected.skipped) : expected.doubt?.();
  if (doubt) throw new InputError(`${difference}, but ${doubt.cause}, which may be why. ${doubt.remedy}`, expected.at);
}

function doubtSkipped(skipped: readonly string[]): Doubt {
  const names = skipped.map((name) => `"${name}"`).join(', ');
  const remedy = 'Call a reset rst, a clock enable en, and a column that does not matter note.';
  return { cause: `${names} names no port and was skipped`, remedy };
}

/** Vectors in batches, so that a long file is streamed without a promise for each line. */
export type Stimulus = (AsyncIterable<readonly Vector[]> | Iterable<readonly Vector[]>) & Extent;

export interface Extent {
  /** About what share of the stimulus is over after so many cycles, where that is known. */
  readonly shareAfter?: (cycles: number) => number;
}

/** Batches that are all at hand, and so of known length. */
export function withExtent(parts: readonly (readonly Vector[])[]): Stimulus {
  let total = 0;
  for (const part of parts) for (const { hold = 0 } of part) total += 1 + hold;
  return { [Symbol.iterator]: () => parts.values(), shareAfter: (cycles) => cycles / total };
}

const BATCH = 4096;

export function* batches(vectors: Iterable<Vector>): Generator<Vector[]> {
  let batch: Vector[] = [];
  for (const vector of vectors) {
    if (batch.push(vector) < BATCH) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** The same cycles in vectors of at most `maxCycles` each. With 1, none has a `hold`. */
export function* splitHolds(vectors: Iterable<Vector>, maxCycles = 1): Generator<Vector> {
  for (const vector of vectors) {
    const { inputs, rst, en, hold = 0 } = vector;
    if (hold < maxCycles) {
      yield vector;
      continue;
    }
    const later = {
      first: false,
      inputs,
      ...(rst !== undefined && { rst: false }),
      ...(en !== undefined && { en: true }),
    };
    for (let done = 0; done <= hold; done += maxCycles) {
      yield { ...(done === 0 ? vector : later), hold: Math.min(maxCycles - 1, hold - done) || undefined };
    }
  }
}
