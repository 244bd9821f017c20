// State assignment: one-hot, output-encoded, and dense codes found by annealing an affinity-weighted embedding in the
// hypercube, in the manner of MUSTANG and JEDI.

import type { Rng } from '../../common/rng.js';
import { popCount } from '../../common/truth-table.js';
import { bitOf, countOnes } from '../../vectors/ports.js';
import type { Fsm, StateEncoding } from './fsm.js';

/** For each pair of states, the gain from codes at a small Hamming distance. */
interface Affinities {
  /** They have the same next state and similar outputs under the same inputs. */
  readonly alike: Float64Array[];
  /** They follow the same state, and one input decides between them. */
  readonly siblings: Float64Array[];
}

/** Above this, only an encoding that the caller suggests is tried. */
export const MAX_STATES_TO_ENCODE = 256;
const STEPS_PER_STATE = 200;

export class StateEncoder {
  private readonly states: number[];
  private affinities?: Affinities;

  constructor(
    private readonly machine: Fsm,
    private readonly rng: Rng,
  ) {
    this.states = Array.from({ length: machine.states }, (_, state) => state);
  }

  oneHot(): StateEncoding {
    return this.states.map((hot) => this.states.map((state) => state === hot));
  }

  /** The Moore outputs. Used as state bits, they need no output logic. */
  outputBits(): StateEncoding {
    const columns = Array.from({ length: this.machine.outputs }, (_, bit) => {
      const values: boolean[] = [];
      const isMoore = this.machine.transitions.every(
        ({ from, word }) => (values[from] ??= bitOf(word, bit)) === bitOf(word, bit),
      );
      return isMoore && new Set(values).size > 1 ? [values] : [];
    });
    return [...new Map(columns.flat().map((values) => [values.join(), values])).values()];
  }

  /**
   * Extends `given` by the fewest bits that tell all states apart, plus `extraBits`. The new bits are annealed, down to
   * `finalTemperature`, to minimise the Hamming distances weighted by affinity.
   */
  dense(given: StateEncoding, extraBits: number, finalTemperature = 0): StateEncoding {
    const { states, rng } = this;
    const keys = states.map((state) => given.map((values) => Number(values[state])).join(''));
    /** For each group of states that `given` cannot tell apart, the state that holds each code. */
    const holders = new Map(keys.map((key): [string, (number | undefined)[]] => [key, []]));
    const codes = states.map((state) => holders.get(keys[state]!)!.push(state) - 1);
    const width = 32 - Math.clz32(Math.max(...codes)) + extraBits;
    const steps = width === 0 || states.length > MAX_STATES_TO_ENCODE ? 0 : STEPS_PER_STATE * states.length;
    const bias = 2 * rng.fraction();
    const weightedDistance = (state: number, code: number, except?: number): number => {
      const { alike, siblings } = (this.affinities ??= affinitiesOf(this.machine));
      let sum = 0;
      for (const other of states) {
        const weight =
          other === state || other === except ? 0 : alike[state]![other]! + bias * siblings[state]![other]!;
        sum += weight * popCount(code ^ codes[other]!);
      }
      return sum;
    };
    for (let step = 0; step < steps; step++) {
      const [state, code] = [rng.pick(states), rng.below(2 ** width)];
      const [places, old] = [holders.get(keys[state]!)!, codes[state]!];
      const other = places[code];
      let change = weightedDistance(state, code, other) - weightedDistance(state, old, other);
      if (other !== undefined) change += weightedDistance(other, old, state) - weightedDistance(other, code, state);
      if (change > rng.exponential(finalTemperature + 3 * (1 - step / steps) ** 2)) continue;
      [codes[state], places[old], places[code]] = [code, other, state];
      if (other !== undefined) codes[other] = old;
    }
    return [...given, ...Array.from({ length: width }, (_, bit) => codes.map((code) => ((code >> bit) & 1) === 1))];
  }
}

function affinitiesOf({ states, transitions }: Fsm): Affinities {
  const square = (): Float64Array[] => Array.from({ length: states }, () => new Float64Array(states));
  const [alike, siblings] = [square(), square()];
  const counts = new Float64Array(states);
  for (const { from } of transitions) counts[from]!++;
  for (const a of transitions) {
    for (const b of transitions) {
      const conflicts = (a.ones & b.zeros) | (a.zeros & b.ones);
      if (a.from === b.from) {
        if ((conflicts & (conflicts - 1n)) === 0n) siblings[a.to]![b.to]! += 1 / Math.sqrt(counts[a.from]!);
      } else if (conflicts === 0n) {
        const share = (a.ones === b.ones && a.zeros === b.zeros ? 2 : 1) / Math.sqrt(counts[a.from]! * counts[b.from]!);
        alike[a.from]![b.from]! += share * ((a.to === b.to ? 2 : 0) - 0.3 * countOnes(a.word ^ b.word));
      }
    }
  }
  return { alike, siblings };
}
