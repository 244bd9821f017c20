import { formatPosition } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import type { Reference } from './reference.js';
import type { Stimulus, Vector } from './vector.js';

/**
 * Settles how a user's vectors start. A spec and a model start from reset. Against vectors alone, a dump or a table
 * that opens with a reset of its own is played from power-on, so that the design sees no cycle that they lack.
 */
export function withStart(stimulus: Stimulus, kind: Reference['kind'], task: TaskOptions = {}): Stimulus {
  const start = (vector: Vector): Vector => {
    const { powerOn: isDump = false, rst = false, expected } = vector;
    const powerOn = kind === 'file' && (isDump || rst);
    // A table shows the state after a reset and a dump that before it, and here the design is in the other.
    if (powerOn === isDump || !rst || !expected) return { ...vector, powerOn };
    task.onProgress?.(
      `${formatPosition(expected.at)}: the first reset has yet to act here, so these outputs are not compared`,
    );
    return { ...vector, powerOn, expected: undefined };
  };
  return {
    shareAfter: stimulus.shareAfter,
    async *[Symbol.asyncIterator]() {
      let started = false;
      for await (const vectors of stimulus) {
        yield started || !vectors[0] ? vectors : vectors.with(0, start(vectors[0]));
        started ||= vectors.length > 0;
      }
    },
  };
}
