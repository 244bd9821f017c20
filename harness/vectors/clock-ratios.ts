// Random stimulus for a design with several clocks. Each runs at a period and a phase of its own, which change now
// and then, and a vector is the next moment at which any has an edge.
import { Rng } from '../common/rng.js';
import { listClockPorts, usualInputs, usualMask } from './clocks.js';
import { maskOf, type Ports } from './ports.js';
import type { Extent, Vector } from './vector.js';

/** Some have common multiples, so that edges coincide. */
const PERIODS = [4, 4, 5, 6, 7, 8, 9, 12, 16, 31];
const EPOCH_CYCLES = [64, 256, 1024];

type Batches = Iterable<Vector[]> & Extent;

/** The same vectors, with the clocks scheduled and the other inputs that have a usual value at it. */
export function withClockRatios(stimulus: Batches, { inputs: ports }: Ports, seed: number): Batches {
  const [mask, usual, clocks] = [usualMask(ports), usualInputs(ports), listClockPorts({ inputs: ports })];
  if (mask === 0n) return stimulus;

  function* resting(): Generator<bigint, never> {
    const rng = new Rng(seed);
    for (;;) {
      const periods = clocks.map(() => rng.pick(PERIODS));
      const due = periods.map((period) => rng.below(period));
      for (let left = rng.pick(EPOCH_CYCLES); left > 0; left--) {
        const now = Math.min(...due);
        yield clocks.reduce((bits, port, index) => (due[index] === now ? bits : bits | maskOf(port)), 0n);
        due.forEach((time, index) => time === now && (due[index] = time + periods[index]!));
      }
    }
  }
  return {
    shareAfter: stimulus.shareAfter,
    *[Symbol.iterator]() {
      const schedule = resting();
      // A model's reset is of the whole design, so every clock ticks in one.
      const ticking = ({ rst }: Vector): bigint => (rst ? usual : usual & ~schedule.next().value);
      for (const batch of stimulus)
        yield batch.map((vector) => ({ ...vector, inputs: (vector.inputs & ~mask) | ticking(vector) }));
    },
  };
}
