import type { LogicSignal } from './ternary-simulation.js';

/** A bit set of signals, indexed by `slot`. */
export type SignalSet = Int32Array;

/** Simulation values transposed to a row per transition, so that one operation compares two rows for 32 signals. */
export class SignalMatrix {
  readonly width: number;
  /** For each transition, the signals that may be low in it, and those that may be high. */
  private readonly low: Int32Array;
  private readonly high: Int32Array;

  constructor(
    readonly signals: readonly LogicSignal[],
    words: number,
  ) {
    this.width = Math.ceil(signals.length / 32);
    this.low = new Int32Array(32 * words * this.width);
    this.high = new Int32Array(32 * words * this.width);
    const empty = new Int32Array(words);
    signals.forEach((signal, slot) => {
      signal.slot = slot;
      this.flip(this.low, slot, empty, signal.value.low);
      this.flip(this.high, slot, empty, signal.value.high);
    });
  }

  newSet(): SignalSet {
    return new Int32Array(this.width);
  }

  /** Makes a signal's spare value its current one. */
  commit(signal: LogicSignal): void {
    const { slot, value, spare } = signal;
    this.flip(this.low, slot, value.low, spare.low);
    this.flip(this.high, slot, value.high, spare.high);
    signal.trial = signal.value = spare;
    signal.spare = value;
  }

  /** Puts in `into` those of `set` that are 0 in one transition and 1 in the other. Returns whether there are any. */
  distinguishing(set: SignalSet, first: number, second: number, into: SignalSet): boolean {
    const { low, high, width } = this;
    let any = 0;
    for (let w = 0, a = first * width, b = second * width; w < width; w++, a++, b++) {
      any |= into[w] = set[w]! & ~((low[a]! & low[b]!) | (high[a]! & high[b]!));
    }
    return any !== 0;
  }

  private flip(plane: Int32Array, slot: number, before: Int32Array, after: Int32Array): void {
    for (let w = 0; w < before.length; w++) {
      for (let changed = before[w]! ^ after[w]!; changed !== 0; changed &= changed - 1) {
        const row = 32 * w + 31 - Math.clz32(changed & -changed);
        plane[row * this.width + (slot >> 5)]! ^= 1 << slot;
      }
    }
  }
}

export function addSignal(set: SignalSet, { slot }: LogicSignal): void {
  set[slot >> 5]! |= 1 << slot;
}

export function removeSignal(set: SignalSet, { slot }: LogicSignal): void {
  set[slot >> 5]! &= ~(1 << slot);
}
