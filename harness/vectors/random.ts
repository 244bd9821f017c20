import type { Stimulus, Vector } from './vector.js';

// The seeded generator, bit for bit that of rtl/mtrom_random.v. Recorded seeds replay only while it stays as it is.

/** Each lane is one 64-bit xorshift register, and drives this many inputs. */
export const INPUTS_PER_LANE = 16;

const BATCH = 4096;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);

/** What seeds each lane. SplitMix64 hashes the seed, so that nearby seeds give unrelated streams. */
export function laneKeys(inputCount: number, seed: number): bigint[] {
  return Array.from({ length: Math.ceil(inputCount / INPUTS_PER_LANE) }, (_, lane) => {
    let hash = wrap(BigInt(seed) + BigInt(lane + 1) * 0x9e3779b97f4a7c15n);
    hash = wrap((hash ^ (hash >> 30n)) * 0xbf58476d1ce4e5b9n);
    hash = wrap((hash ^ (hash >> 27n)) * 0x94d049bb133111ebn);
    // Only a key of zero would give the state zero, which xorshift never leaves.
    return hash ^ (hash >> 31n) || 1n;
  });
}

/** The state of each lane in cycle 0: zero, with the 64 bits of its key stirred in one by one. */
export function seedLanes(inputCount: number, seed: number): bigint[] {
  return laneKeys(inputCount, seed).map((key) => {
    let state = 0n;
    for (let bit = 0n; bit < 64n; bit++) state = advance(state) ^ wrap((key >> bit) << 63n);
    return state;
  });
}

/** A lane's state one cycle later. The period is 2^64 - 1. */
function advance(state: bigint): bigint {
  const half = wrap(state ^ (state << 7n));
  return half ^ (half >> 9n);
}

/** The inputs that a lane drives. The carries of the sum break the linear ties between the register's bits. */
function draw(state: bigint): bigint {
  return ((state + (state >> 32n)) >> 16n) & 0xffffn;
}

/** One run of `cycles` random vectors from reset: the very ones that a soak with this seed applies. */
export function randomStimulus(inputCount: number, seed: number, cycles: number): Iterable<Vector[]> {
  return {
    *[Symbol.iterator]() {
      const lanes = seedLanes(inputCount, seed);
      const mask = (1n << BigInt(inputCount)) - 1n;
      for (let start = 0; start < cycles; start += BATCH) {
        const batch: Vector[] = [];
        for (let cycle = start; cycle < Math.min(start + BATCH, cycles); cycle++) {
          let inputs = 0n;
          lanes.forEach((state, lane) => {
            inputs |= draw(state) << BigInt(lane * INPUTS_PER_LANE);
            lanes[lane] = advance(state);
          });
          batch.push({ first: cycle === 0, inputs: inputs & mask });
        }
        yield batch;
      }
    },
  } satisfies Stimulus;
}
