import type { Signal } from './signal.js';

/** A set of a roster's signals, 32 to a word. */
export type Team = Int32Array;

/** The waves of some signals turned on their side, so that one operation compares two lines for 32 signals. */
export class Roster {
  readonly width: number;
  /** For each line, the signals that may be low in it, and those that may be high. */
  private readonly low: Int32Array;
  private readonly high: Int32Array;

  constructor(
    readonly signals: readonly Signal[],
    words: number,
  ) {
    this.width = Math.ceil(signals.length / 32);
    this.low = new Int32Array(32 * words * this.width);
    this.high = new Int32Array(32 * words * this.width);
    const nothing = new Int32Array(words);
    signals.forEach((signal, slot) => {
      signal.slot = slot;
      this.flip(this.low, slot, nothing, signal.wave.low);
      this.flip(this.high, slot, nothing, signal.wave.high);
    });
  }

  newTeam(): Team {
    return new Int32Array(this.width);
  }

  /** Makes a signal's spare wave its own. */
  adopt(signal: Signal): void {
    const { slot, wave, spare } = signal;
    this.flip(this.low, slot, wave.low, spare.low);
    this.flip(this.high, slot, wave.high, spare.high);
    signal.trial = signal.wave = spare;
    signal.spare = wave;
  }

  /** Puts in `into` those of `team` that are sure to differ between two lines, and tells whether there are any. */
  separating(team: Team, first: number, second: number, into: Team): boolean {
    const { low, high, width } = this;
    let any = 0;
    for (let w = 0, a = first * width, b = second * width; w < width; w++, a++, b++) {
      any |= into[w] = team[w]! & ~((low[a]! & low[b]!) | (high[a]! & high[b]!));
    }
    return any !== 0;
  }

  private flip(plane: Int32Array, slot: number, before: Int32Array, after: Int32Array): void {
    for (let w = 0; w < before.length; w++) {
      for (let changed = before[w]! ^ after[w]!; changed !== 0; changed &= changed - 1) {
        const line = 32 * w + 31 - Math.clz32(changed & -changed);
        plane[line * this.width + (slot >> 5)]! ^= 1 << slot;
      }
    }
  }
}

export function join(team: Team, { slot }: Signal): void {
  team[slot >> 5]! |= 1 << slot;
}

export function leave(team: Team, { slot }: Signal): void {
  team[slot >> 5]! &= ~(1 << slot);
}
