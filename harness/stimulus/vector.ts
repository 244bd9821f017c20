import type { Position } from '../errors.js';

/** One cycle of stimulus. */
export interface Vector {
  /** True for cycle 0 of a run: the controller is reset before it. The first vector of a stimulus always is one. */
  readonly first: boolean;
  readonly inputs: bigint;
  /** What a vector file expects of the control word, in the bits of `mask`. */
  readonly expected?: { readonly value: bigint; readonly mask: bigint; readonly at: Position };
}

/** Vectors in batches, so that a long file is streamed without a promise for each line. */
export type Stimulus = AsyncIterable<readonly Vector[]> | Iterable<readonly Vector[]>;
