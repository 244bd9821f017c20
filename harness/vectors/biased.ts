// Weighted random patterns. Uniform inputs almost never satisfy a wide AND, stay still for long or hit a corner value,
// so the run is cut into phases, and in each phase every port draws from a distribution of its own.

import { Rng } from '../common/rng.js';
import { withClockRatios } from './clock-ratios.js';
import type { Port, Ports } from './ports.js';
import { batches, type Vector } from './vector.js';

/** The length of the stimulus that a module gets where none is asked for. */
export const DEFAULT_CYCLES = 20_000;

export interface BiasedOptions {
  /** Whether `rst` is ever high. */
  readonly resets: boolean;
  /** Whether `en` is ever low. */
  readonly stalls: boolean;
}

/** Gives a port's next value, from the latest values of all ports. */
type Distribution = (latest: readonly bigint[]) => bigint;

const PHASE_CYCLES = [8, 16, 16, 32, 32, 32, 64, 64, 128, 320];
/** The probability of a 1 in each bit. */
const WEIGHTS = [1 / 32, 1 / 2, 31 / 32];
/** The probability in each cycle of a phase. */
const STALL_RATES = [0, 0, 0, 1 / 16, 1 / 2];
const RESET_RATES = [0, 0, 1 / 64, 1 / 16];

/**
 * One run of `cycles` vectors. Resets come only in its second half, so that the first can reach deep states. With
 * either option, every vector has both `rst` and `en`.
 */
export function biasedStimulus(
  design: Ports,
  seed: number,
  cycles: number,
  { resets, stalls }: BiasedOptions,
): Iterable<Vector[]> {
  const ports = design.inputs;
  function* vectors(): Generator<Vector> {
    const rng = new Rng(seed);
    const latest = ports.map(() => 0n);
    const offsets = ports.map(({ offset }) => BigInt(offset));
    for (let cycle = 0; cycle < cycles;) {
      const end = Math.min(cycle + rng.pick(PHASE_CYCLES), cycles);
      const distributions = phase(ports, rng);
      const stallRate = stalls ? rng.pick(STALL_RATES) : 0;
      const resetRate = resets && 2 * cycle >= cycles ? rng.pick(RESET_RATES) : 0;
      for (; cycle < end; cycle++) {
        let inputs = 0n;
        distributions.forEach((draw, index) => (inputs |= (latest[index] = draw(latest)) << (offsets[index] ?? 0n)));
        const rst = rng.fraction() < resetRate;
        const en = rng.fraction() >= (rst && stalls ? 1 / 2 : stallRate);
        yield { first: cycle === 0, inputs, ...((resets || stalls) && { rst, en }) };
      }
    }
  }
  return withClockRatios({ [Symbol.iterator]: () => batches(vectors()) }, design, seed);
}

/** A distribution for each port. One phase in four gives all bits one weight, as a wide AND or NOR needs. */
function phase(ports: readonly Port[], rng: Rng): Distribution[] {
  const shared = rng.below(4) === 0 ? rng.pick(WEIGHTS) : undefined;
  return ports.map((port) => {
    if (shared !== undefined) return weighted(port, shared, rng);
    const distribution = port.width > 1 ? wide(port, rng) : weighted(port, rng.pick(WEIGHTS), rng);
    return rng.below(4) === 0 ? held(distribution, rng.pick([0, 1 / 16]), rng) : distribution;
  });
}

function weighted({ width }: Port, weight: number, rng: Rng): Distribution {
  if (width === 1) return () => (rng.fraction() < weight ? 1n : 0n);
  // The AND of n uniform words has a 1 in one bit of 2^n.
  const words = -Math.log2(Math.min(weight, 1 - weight));
  return () => {
    let rare = rng.word(width);
    for (let count = 1; count < words; count++) rare &= rng.word(width);
    return weight > 1 / 2 ? BigInt.asUintN(width, ~rare) : rare;
  };
}

/** Uniform values, corner values, or a mix of the two. */
function wide({ width, ops }: Port, rng: Rng): Distribution {
  const sign = 1n << BigInt(width - 1);
  const oneBit = (): bigint => 1n << BigInt(rng.below(width));
  const named = [...ops.values()];
  const corners: Distribution[] = [
    () => 0n,
    () => -1n,
    oneBit,
    () => ~oneBit(),
    () => oneBit() - 1n,
    () => sign - BigInt(rng.below(2)),
    () => BigInt(rng.below(16)),
    () => -BigInt(rng.below(16)),
    // The value of another port, or this one's last; exactly, or off by one.
    (latest) => rng.pick(latest),
    (latest) => rng.pick(latest) + rng.pick([-1n, 1n]),
    ...(named.length > 0 ? [() => rng.pick(named)] : []),
  ];
  const chosen = rng.below(2) === 0 ? corners : [rng.pick(corners), rng.pick(corners)];
  const cornerRate = rng.pick([0, 1 / 2, 1 / 2, 1]);
  return (latest) => (rng.fraction() < cornerRate ? BigInt.asUintN(width, rng.pick(chosen)(latest)) : rng.word(width));
}

/** Keeps a value, and draws another with probability `changeRate` in each cycle. */
function held(draw: Distribution, changeRate: number, rng: Rng): Distribution {
  let value: bigint | undefined;
  return (latest) => (value === undefined || rng.fraction() < changeRate ? (value = draw(latest)) : value);
}
