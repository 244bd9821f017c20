// Bit-parallel ternary (0, 1, X) simulation in dual-rail form. Each transition of the machine is one pattern, in which
// the inputs that its cube leaves free are X.

import { sumOfProducts } from '../../common/truth-table.js';

/** A bit set of a machine's transitions. */
export type TransitionSet = Int32Array;

/** The transitions in which a signal may be 0, and those in which it may be 1. In both, it is X. */
export interface TernaryValue {
  readonly low: TransitionSet;
  readonly high: TransitionSet;
}

/** An off-set and an on-set. All other transitions are don't-cares. */
export interface CareSet {
  readonly off: TransitionSet;
  readonly on: TransitionSet;
}

export const newTernary = (words: number): TernaryValue => ({
  low: new Int32Array(words),
  high: new Int32Array(words),
});
export const newCareSet = (words: number): CareSet => ({ off: new Int32Array(words), on: new Int32Array(words) });

/** An input, a flip-flop or a LUT. */
export class LogicSignal {
  fanins: readonly LogicSignal[] = [];
  table = 0;
  value: TernaryValue;
  /** The same as `value`, except while a move is tried. */
  trial: TernaryValue;
  spare: TernaryValue;
  /** Only on a root: the LUT that drives an output or a flip-flop. */
  care: CareSet | undefined = undefined;
  /** Only on a flip-flop: the root that drives it. */
  next: LogicSignal | undefined = undefined;
  /** LUTs on the longest path up to and including it, and on the longest path after it. */
  level = 0;
  height = 0;
  fanouts = 0;
  /** Its column in the signal matrix. */
  slot = 0;
  /** Whether it has a combinational path from an input, and to an output. */
  fromInput = false;
  toOutput = false;
  /** The last sweep that found it live, and the last trial that reached it. */
  seen = 0;
  touched = 0;

  constructor(
    readonly kind: 'input' | 'flop' | 'lut',
    words: number,
  ) {
    this.trial = this.value = newTernary(words);
    this.spare = newTernary(words);
    this.fromInput = kind === 'input';
  }
}

const unions = new Int32Array(16);

/** Computes a LUT's value from the trial values of its fanins. `zero` stands in for unused inputs. */
export function evaluate({ fanins, table }: LogicSignal, zero: TernaryValue, { low, high }: TernaryValue): void {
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
    // A nibble of the table selects among the minterms p0 to p3. `row` looks up their union two bits at a time.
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

export function isEmpty(set: Int32Array): boolean {
  for (let w = 0; w < set.length; w++) if (set[w] !== 0) return false;
  return true;
}

const minterms = new Int32Array(16);

/** A simple table that meets a care set, and the fanins that it uses. `fanins` must be a feasible support. */
export function fitLut(care: CareSet, fanins: readonly LogicSignal[]): Pick<LogicSignal, 'fanins' | 'table'> {
  let ones = 0,
    zeros = 0;
  for (let w = 0; w < care.on.length; w++) {
    const on = care.on[w]!,
      off = care.off[w]!;
    if ((on | off) === 0) continue;
    minterms[0] = -1;
    let entries = 1;
    for (const { value } of fanins) {
      for (let entry = 0; entry < entries; entry++) {
        minterms[entries + entry] = minterms[entry]! & value.high[w]!;
        minterms[entry]! &= value.low[w]!;
      }
      entries *= 2;
    }
    for (let entry = 0; entry < entries; entry++) {
      if (minterms[entry]! & on) ones |= 1 << entry;
      if (minterms[entry]! & off) zeros |= 1 << entry;
    }
  }
  const { table, support } = sumOfProducts(ones, zeros, fanins.length);
  if (support === (1 << fanins.length) - 1) return { fanins, table };
  return fitLut(
    care,
    fanins.filter((_, i) => (support >> i) & 1),
  );
}
