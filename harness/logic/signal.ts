import { formulaFor } from '../truth-table.js';

/** A set of a machine's lines, 32 to a word. */
export type Lines = Int32Array;

/** A value in each line. Where an input that the line leaves open can change it, it may be both low and high. */
export interface Wave {
  readonly low: Lines;
  readonly high: Lines;
}

/** The lines in which something has to be 0, and those in which it has to be 1. */
export interface Demand {
  readonly off: Lines;
  readonly on: Lines;
}

export const newWave = (words: number): Wave => ({ low: new Int32Array(words), high: new Int32Array(words) });
export const newDemand = (words: number): Demand => ({ off: new Int32Array(words), on: new Int32Array(words) });

/** An input, a flip-flop or a look-up table of a circuit that is being searched for. */
export class Signal {
  fanins: readonly Signal[] = [];
  table = 0;
  wave: Wave;
  /** The same as `wave`, except while a change is tried. */
  trial: Wave;
  spare: Wave;
  /** On the table that gives an output, or the next value of a flip-flop. */
  demand: Demand | undefined = undefined;
  /** On a flip-flop. */
  next: Signal | undefined = undefined;
  /** How many tables lie before it and behind it on the longest path, itself counted before. */
  level = 0;
  height = 0;
  /** How many tables look at it. */
  readers = 0;
  /** Its place in the roster. */
  slot = 0;
  /** Whether a gate leads to it from an input, and from it to an output. */
  fromInput = false;
  toOutput = false;
  /** The last survey that found it in use, and the last trial that it depended on. */
  seen = 0;
  touched = 0;

  constructor(
    readonly kind: 'input' | 'flop' | 'lut',
    words: number,
  ) {
    this.trial = this.wave = newWave(words);
    this.spare = newWave(words);
    this.fromInput = kind === 'input';
  }
}

const unions = new Int32Array(16);

/** Works out a table's wave from the trial waves of its fanins. `zero` stands in for those that it lacks. */
export function evaluate({ fanins, table }: Signal, zero: Wave, { low, high }: Wave): void {
  const { low: a0, high: a1 } = fanins[0]?.trial ?? zero;
  const { low: b0, high: b1 } = fanins[1]?.trial ?? zero;
  const { low: c0, high: c1 } = fanins[2]?.trial ?? zero;
  const { low: d0, high: d1 } = fanins[3]?.trial ?? zero;
  const t0 = table & 15,
    t1 = (table >> 4) & 15,
    t2 = (table >> 8) & 15,
    t3 = (table >> 12) & 15;
  for (let w = 0; w < low.length; w++) {
    const p0 = a0[w]! & b0[w]!,
      p1 = a1[w]! & b0[w]!,
      p2 = a0[w]! & b1[w]!,
      p3 = a1[w]! & b1[w]!;
    const q0 = c0[w]! & d0[w]!,
      q1 = c1[w]! & d0[w]!,
      q2 = c0[w]! & d1[w]!,
      q3 = c1[w]! & d1[w]!;
    // Each half of a row of the table selects from two of the four products of the first two fanins.
    unions[1] = p0;
    unions[2] = p1;
    unions[3] = p0 | p1;
    unions[5] = p2;
    unions[6] = p3;
    unions[7] = p2 | p3;
    high[w] = (q0 & row(t0)) | (q1 & row(t1)) | (q2 & row(t2)) | (q3 & row(t3));
    low[w] = (q0 & row(t0 ^ 15)) | (q1 & row(t1 ^ 15)) | (q2 & row(t2 ^ 15)) | (q3 & row(t3 ^ 15));
  }
}

const row = (bits: number): number => unions[bits & 3]! | unions[4 + (bits >> 2)]!;

export function isEmpty(lines: Lines): boolean {
  for (let w = 0; w < lines.length; w++) if (lines[w] !== 0) return false;
  return true;
}

const products = new Int32Array(16);

/** The simplest table that meets a demand, and those of the fanins that it needs. They must be enough. */
export function fit(demand: Demand, fanins: readonly Signal[]): Pick<Signal, 'fanins' | 'table'> {
  let ones = 0,
    zeros = 0;
  for (let w = 0; w < demand.on.length; w++) {
    const on = demand.on[w]!,
      off = demand.off[w]!;
    if ((on | off) === 0) continue;
    products[0] = -1;
    let entries = 1;
    for (const { wave } of fanins) {
      for (let entry = 0; entry < entries; entry++) {
        products[entries + entry] = products[entry]! & wave.high[w]!;
        products[entry]! &= wave.low[w]!;
      }
      entries *= 2;
    }
    for (let entry = 0; entry < entries; entry++) {
      if (products[entry]! & on) ones |= 1 << entry;
      if (products[entry]! & off) zeros |= 1 << entry;
    }
  }
  const { table, named } = formulaFor(ones, zeros, fanins.length);
  if (named === (1 << fanins.length) - 1) return { fanins, table };
  return fit(
    demand,
    fanins.filter((_, i) => (named >> i) & 1),
  );
}
