// Support selection for resubstitution, by greedy partition refinement. Each fanin splits the care set into cofactors.
// The fanins are a feasible support once no cofactor holds both on-set and off-set transitions.

import type { Rng } from '../../common/rng.js';
import { removeSignal, type SignalMatrix, type SignalSet } from './signal-matrix.js';
import { isEmpty, newCareSet, type CareSet, type LogicSignal } from './ternary-simulation.js';

const MAX_FANINS = 4;
/** How many random on/off pairs filter the divisors: before each exact check, and to pick a splitter. */
const PAIRS = { perCheck: 4, perSplitter: 8 };

export class SupportFinder {
  /** Preallocated cofactors, by the number of fanins chosen. */
  private readonly cofactors: CareSet[][];
  /** The cofactors that still hold both on-set and off-set transitions. */
  private unresolved: CareSet[] = [];
  private readonly shortlist: SignalSet;
  private readonly scratch: SignalSet;

  constructor(
    private readonly matrix: SignalMatrix,
    private readonly words: number,
    private readonly rng: Rng,
  ) {
    this.shortlist = matrix.newSet();
    this.scratch = matrix.newSet();
    this.cofactors = [1, 2, 4, 8, 16].map((count) => Array.from({ length: count }, () => newCareSet(words)));
  }

  /** Extends `kept` with divisors to a feasible support. Undefined if this random try does not fit one LUT. */
  complete(care: CareSet, kept: readonly LogicSignal[], divisors: SignalSet): LogicSignal[] | undefined {
    const fanins = this.partition(care, kept);
    while (this.unresolved.length > 0) {
      if (fanins.length === MAX_FANINS) return undefined;
      let next = this.findResolver(divisors);
      if (!next && fanins.length < MAX_FANINS - 1) next = this.findSplitter(divisors);
      if (!next) return undefined;
      this.addFanin(fanins, next);
    }
    return fanins;
  }

  /** Writes to `into` the care set of one new fanin that would complete `kept`. False if none is needed or found. */
  residual(care: CareSet, kept: readonly LogicSignal[], into: CareSet): boolean {
    this.partition(care, kept);
    into.on.fill(0);
    into.off.fill(0);
    // Each cofactor may use the new fanin in either polarity, but cofactors overlap where a kept fanin is X.
    for (const { on, off } of this.unresolved) {
      let [same, opposite] = [0, 0];
      for (let w = 0; w < this.words; w++) {
        same |= (on[w]! & into.on[w]!) | (off[w]! & into.off[w]!);
        opposite |= (on[w]! & into.off[w]!) | (off[w]! & into.on[w]!);
      }
      if (same && opposite) return false;
      const inverted = opposite !== 0 || (same === 0 && this.rng.below(3) === 0);
      for (let w = 0; w < this.words; w++) {
        into.on[w]! |= inverted ? off[w]! : on[w]!;
        into.off[w]! |= inverted ? on[w]! : off[w]!;
      }
    }
    return this.unresolved.length > 0;
  }

  /** Splits the care set by `kept` until it is resolved, and returns the signals that this took. */
  private partition(care: CareSet, kept: readonly LogicSignal[]): LogicSignal[] {
    this.unresolved = !isEmpty(care.on) && !isEmpty(care.off) ? [care] : [];
    const fanins: LogicSignal[] = [];
    for (const signal of kept) if (this.unresolved.length > 0) this.addFanin(fanins, signal);
    return fanins;
  }

  private addFanin(fanins: LogicSignal[], signal: LogicSignal): void {
    const { low, high } = signal.value;
    const storage = this.cofactors[fanins.push(signal)]!;
    const unresolved: CareSet[] = [];
    for (const { on, off } of this.unresolved) {
      for (let level = 0; level < 2; level++) {
        const mask = level ? high : low;
        const cofactor = storage[unresolved.length]!;
        const { on: cofactorOn, off: cofactorOff } = cofactor;
        let anyOn = 0,
          anyOff = 0;
        for (let w = 0; w < this.words; w++) {
          anyOn |= cofactorOn[w] = on[w]! & mask[w]!;
          anyOff |= cofactorOff[w] = off[w]! & mask[w]!;
        }
        if (anyOn && anyOff) unresolved.push(cofactor);
      }
    }
    this.unresolved = unresolved;
  }

  /** A divisor that resolves every cofactor. Random pairs rule out nearly all divisors before the exact check. */
  private findResolver(divisors: SignalSet): LogicSignal | undefined {
    const { shortlist } = this;
    let remaining = divisors;
    for (;;) {
      for (let pair = 0; pair < PAIRS.perCheck; pair++) {
        if (!this.filterByPair(remaining, shortlist)) return undefined;
        remaining = shortlist;
      }
      const signal = this.matrix.signals[this.randomMember(shortlist)]!;
      if (this.resolvesAll(signal)) return signal;
      removeSignal(shortlist, signal);
    }
  }

  /** Whether, in each cofactor, the signal equals the function or its complement. */
  private resolvesAll({ value: { low, high } }: LogicSignal): boolean {
    for (const { on, off } of this.unresolved) {
      let differs = 0,
        complementDiffers = 0;
      for (let w = 0; w < this.words; w++) {
        differs |= (on[w]! & low[w]!) | (off[w]! & high[w]!);
        complementDiffers |= (on[w]! & high[w]!) | (off[w]! & low[w]!);
        if (differs && complementDiffers) return false;
      }
    }
    return true;
  }

  /** A divisor that tells many random pairs apart. A pair that would empty the shortlist is skipped. */
  private findSplitter(divisors: SignalSet): LogicSignal | undefined {
    let { shortlist, scratch } = this;
    if (!this.filterByPair(divisors, shortlist)) return undefined;
    for (let pair = 1; pair < PAIRS.perSplitter; pair++) {
      if (!this.filterByPair(shortlist, scratch)) continue;
      const previous = shortlist;
      shortlist = scratch;
      scratch = previous;
    }
    return this.matrix.signals[this.randomMember(shortlist)];
  }

  /** Keeps the signals that tell a random on-set transition from a random off-set transition of one cofactor. */
  private filterByPair(signals: SignalSet, into: SignalSet): boolean {
    const { on, off } = this.rng.pick(this.unresolved);
    return this.matrix.distinguishing(signals, this.randomMember(on), this.randomMember(off), into);
  }

  /** `set` must not be empty. The high bits of one draw pick the word to start at, and its low five a rotation. */
  private randomMember(set: Int32Array): number {
    const random = this.rng.bits();
    let w = ((random >>> 16) * set.length) >>> 16;
    while (set[w] === 0) w = w + 1 === set.length ? 0 : w + 1;
    const rotated = (set[w]! >>> random) | (set[w]! << -random);
    return 32 * w + ((31 - Math.clz32(rotated) + random) & 31);
  }
}
