// A board whose shell has no generator and no signature. The host does their work, and every cycle crosses the link.
import { InputError } from '../../common/errors.js';
import { widthOf } from '../../vectors/ports.js';
import { randomStimulus } from '../../vectors/random.js';
import { fold } from '../../vectors/signature.js';
import { batches, splitHolds, type Stimulus, type Vector } from '../../vectors/vector.js';
import type { Checkpoint, SteppedCycles } from '../target.js';
import { BoardTarget } from './board-target.js';

export class LeanTarget extends BoardTarget {
  override async *play(stimulus: Stimulus): AsyncGenerator<SteppedCycles> {
    /** The vectors that have a hold, by the single cycle that was sent for each. */
    const holding = new WeakMap<Vector, Vector>();
    function* expand(vectors: readonly Vector[]): Generator<Vector> {
      for (const vector of vectors) {
        const pieces = splitHolds([vector]);
        const first = pieces.next().value as Vector;
        if (vector.hold) holding.set(first, vector);
        yield first;
        yield* pieces;
      }
    }
    async function* singly(): AsyncGenerator<Vector[]> {
      for await (const vectors of stimulus) yield* batches(expand(vectors));
    }

    let [holder, left, signature]: [Vector | undefined, number, bigint] = [undefined, 0, 0n];
    for await (const stepped of super.play(singly())) {
      let [vectors, words]: [Vector[], bigint[]] = [[], []];
      for (const [index, vector] of stepped.vectors.entries()) {
        const word = stepped.words[index]!;
        if (holder) {
          signature = fold(signature, word);
          if (--left > 0) continue;
          yield { vectors: [], words: [], held: { inputs: holder.inputs, cycles: holder.hold!, signature } };
          holder = undefined;
          continue;
        }
        holder = holding.get(vector);
        vectors.push(holder ?? vector);
        words.push(word);
        if (!holder) continue;
        yield { vectors, words };
        [vectors, words, left, signature] = [[], [], holder.hold!, 0n];
      }
      if (vectors.length > 0) yield { vectors, words };
    }
  }

  override resumeSoak(): never {
    throw new InputError(
      `${this.ports.name} leaves no room for the generator that a soak of its assertions needs. Give --cycles without --soak.`,
    );
  }

  override async *soak(seed: number, stops: Iterable<number>): AsyncGenerator<Checkpoint> {
    const remaining = stops[Symbol.iterator]();
    let [stop, cycles, signature] = [remaining.next(), 0, 0n];
    for await (const { words } of super.play(randomStimulus(widthOf(this.ports.inputs), seed, Infinity))) {
      for (const word of words) {
        if (stop.done) return;
        signature = fold(signature, word);
        if (++cycles < stop.value) continue;
        yield { cycles, signature };
        stop = remaining.next();
      }
    }
  }
}
