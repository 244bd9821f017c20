import type { Rng } from '../rng.js';
import { leave, type Roster, type Team } from './roster.js';
import { isEmpty, newDemand, type Demand, type Signal } from './signal.js';

const PAIRS = 8;

/** Finds signals from which one table can meet a demand. */
export class SupportFinder {
  /** By the number of fanins chosen: for each combination of their values, what is demanded in its lines. */
  private readonly classes: Demand[][];
  /** The classes that demand both values, which further fanins have to tell apart. */
  private mixed: Demand[] = [];
  private readonly shortlist: Team;
  private readonly shorter: Team;

  constructor(
    private readonly roster: Roster,
    private readonly words: number,
    private readonly rng: Rng,
  ) {
    this.shortlist = roster.newTeam();
    this.shorter = roster.newTeam();
    this.classes = [1, 2, 4, 8, 16].map((count) => Array.from({ length: count }, () => newDemand(words)));
  }

  /** `kept`, and as many of `offered` as it takes. Nothing, where this try would take more than four. */
  complete(demand: Demand, kept: readonly Signal[], offered: Team): Signal[] | undefined {
    const fanins = this.begin(demand, kept);
    while (this.mixed.length > 0) {
      if (fanins.length === 4) return undefined;
      const next = this.finisher(offered) ?? (fanins.length < 3 ? this.divider(offered) : undefined);
      if (!next) return undefined;
      this.divide(next, fanins.push(next));
    }
    return fanins;
  }

  /** What one more fanin would have to be beside `kept`, which a new table could then be made for. */
  remainder(demand: Demand, kept: readonly Signal[], rest: Demand): boolean {
    this.begin(demand, kept);
    rest.on.fill(0);
    rest.off.fill(0);
    for (const { on, off } of this.mixed) {
      let [same, opposite] = [0, 0];
      for (let w = 0; w < this.words; w++) {
        same |= (on[w]! & rest.on[w]!) | (off[w]! & rest.off[w]!);
        opposite |= (on[w]! & rest.off[w]!) | (off[w]! & rest.on[w]!);
      }
      if (same && opposite) return false;
      const inverted = opposite !== 0 || (same === 0 && this.rng.below(3) === 0);
      for (let w = 0; w < this.words; w++) {
        rest.on[w]! |= inverted ? off[w]! : on[w]!;
        rest.off[w]! |= inverted ? on[w]! : off[w]!;
      }
    }
    return this.mixed.length > 0;
  }

  private begin(demand: Demand, kept: readonly Signal[]): Signal[] {
    this.mixed = !isEmpty(demand.on) && !isEmpty(demand.off) ? [demand] : [];
    const fanins: Signal[] = [];
    for (const signal of kept) if (this.mixed.length > 0) this.divide(signal, fanins.push(signal));
    return fanins;
  }

  private divide({ wave }: Signal, depth: number): void {
    const mixed: Demand[] = [];
    for (const { on, off } of this.mixed) {
      for (let side = 0; side < 2; side++) {
        const lines = side ? wave.high : wave.low;
        const part = this.classes[depth]![mixed.length]!;
        const { on: partOn, off: partOff } = part;
        let anyOn = 0,
          anyOff = 0;
        for (let w = 0; w < this.words; w++) {
          anyOn |= partOn[w] = on[w]! & lines[w]!;
          anyOff |= partOff[w] = off[w]! & lines[w]!;
        }
        if (anyOn && anyOff) mixed.push(part);
      }
    }
    this.mixed = mixed;
  }

  /** Some signal that leaves no class mixed. A few pairs of lines rule out nearly all. */
  private finisher(offered: Team): Signal | undefined {
    const { shortlist } = this;
    for (let team = offered; ; team = shortlist) {
      for (let pair = 0; pair < 4; pair++, team = shortlist) if (!this.narrow(team, shortlist)) return undefined;
      const signal = this.roster.signals[this.anyOf(shortlist)]!;
      if (this.finishes(signal)) return signal;
      leave(shortlist, signal);
    }
  }

  private finishes({ wave: { low, high } }: Signal): boolean {
    for (const { on, off } of this.mixed) {
      let asIs = 0,
        inverted = 0;
      for (let w = 0; w < this.words; w++) {
        asIs |= (on[w]! & low[w]!) | (off[w]! & high[w]!);
        inverted |= (on[w]! & high[w]!) | (off[w]! & low[w]!);
        if (asIs && inverted) return false;
      }
    }
    return true;
  }

  /** A signal that tells many random pairs of lines apart. */
  private divider(offered: Team): Signal | undefined {
    let { shortlist, shorter } = this;
    if (!this.narrow(offered, shortlist)) return undefined;
    for (let pair = 1; pair < PAIRS; pair++) {
      if (!this.narrow(shortlist, shorter)) continue;
      const longer = shortlist;
      shortlist = shorter;
      shorter = longer;
    }
    return this.roster.signals[this.anyOf(shortlist)];
  }

  /** Keeps those who separate a random pair of lines that are in one class and demand opposite values. */
  private narrow(team: Team, into: Team): boolean {
    const { on, off } = this.rng.pick(this.mixed);
    return this.roster.separating(team, this.anyOf(on), this.anyOf(off), into);
  }

  /** A random member of a set that has one. */
  private anyOf(set: Int32Array): number {
    const random = this.rng.bits();
    let w = ((random >>> 16) * set.length) >>> 16;
    while (set[w] === 0) w = w + 1 === set.length ? 0 : w + 1;
    return 32 * w + ((31 - Math.clz32((set[w]! >>> random) | (set[w]! << -random)) + random) & 31);
  }
}
