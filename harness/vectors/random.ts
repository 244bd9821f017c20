import { Lanes } from './lanes.js';
import type { Extent, Vector } from './vector.js';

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

/** The columns of the matrix of 2^n steps, as far as they have been needed. */
const POWERS: bigint[][] = [
  Array.from({ length: 64 }, (_, bit) => wrap((1n << BigInt(bit)) ^ (1n << BigInt(bit + 7)))).map(
    (half) => half ^ (half >> 9n),
  ),
];

/** A lane's register, in halves, since arithmetic on a bigint is slow. */
class Xorshift {
  private low = 0;
  private high = 0;

  /** In cycle 0 it is zero, with the 64 bits of its key stirred in one by one. */
  constructor(key: bigint) {
    for (let bit = 0n; bit < 64n; bit++) {
      this.advance();
      this.high ^= Number((key >> bit) & 1n) << 31;
    }
  }

  get state(): bigint {
    return (BigInt(this.high >>> 0) << 32n) | BigInt(this.low >>> 0);
  }

  /** The inputs that it drives. The carries of the sum break the linear ties between the register's bits. */
  draw(): number {
    return (this.low + this.high) >>> 16;
  }

  /** Advances so many times, by repeated squaring of the step, which is linear over GF(2). */
  skip(steps: number): void {
    const apply = (matrix: readonly bigint[], state: bigint): bigint =>
      matrix.reduce((sum, column, bit) => ((state >> BigInt(bit)) & 1n ? sum ^ column : sum), 0n);
    let { state } = this;
    for (let [left, power] = [steps, 0]; left > 0; left = Math.floor(left / 2), power++) {
      const matrix = (POWERS[power] ??= POWERS[power - 1]!.map((column) => apply(POWERS[power - 1]!, column)));
      if (left % 2 === 1) state = apply(matrix, state);
    }
    [this.high, this.low] = [Number(state >> 32n) | 0, Number(BigInt.asIntN(32, state))];
  }

  /** `x ^= x << 7; x ^= x >> 9`. The period is 2^64 - 1. */
  advance(): void {
    const high = this.high ^ (this.high << 7) ^ (this.low >>> 25);
    const low = this.low ^ (this.low << 7);
    this.low = low ^ (low >>> 9) ^ (high << 23);
    this.high = high ^ (high >>> 9);
  }
}

/** The state of each lane in cycle 0. */
export function seedLanes(inputCount: number, seed: number): bigint[] {
  return laneKeys(inputCount, seed).map((key) => new Xorshift(key).state);
}

/** Gives the inputs of one cycle after another, from cycle `from` on. */
export function drawInputs(inputCount: number, seed: number, from = 0): () => bigint {
  const registers = laneKeys(inputCount, seed).map((key) => new Xorshift(key));
  for (const register of registers) register.skip(from);
  const inputs = new Lanes(inputCount);
  const drawn = new Uint16Array(inputs.words.buffer);
  const lastMask = 0xffff >> (registers.length * INPUTS_PER_LANE - inputCount);
  return () => {
    for (let lane = 0; lane < registers.length; lane++) {
      drawn[lane] = registers[lane]!.draw() & (lane === registers.length - 1 ? lastMask : 0xffff);
      registers[lane]!.advance();
    }
    return inputs.join();
  };
}

/** One run of `cycles` random vectors from reset: the very ones that a soak with this seed applies. */
export function randomStimulus(inputCount: number, seed: number, cycles: number): Iterable<Vector[]> & Extent {
  return {
    shareAfter: (done) => done / cycles,
    *[Symbol.iterator]() {
      const next = drawInputs(inputCount, seed);
      for (let start = 0; start < cycles; start += BATCH) {
        const batch: Vector[] = [];
        const end = Math.min(start + BATCH, cycles);
        for (let cycle = start; cycle < end; cycle++) batch.push({ first: cycle === 0, inputs: next() });
        yield batch;
      }
    },
  };
}

/** The vectors of a soak, one by one. */
export function* drawForEver(width: number, seed: number): Generator<Vector, never> {
  for (;;) for (const batch of randomStimulus(width, seed, Infinity)) yield* batch;
}
