import { isFree, isWire, type Circuit } from './circuit.js';
import type { Rng } from '../rng.js';
import { Roster, join, leave, type Team } from './roster.js';
import { Signal, evaluate, fit, isEmpty, newDemand, type Demand } from './signal.js';
import { SupportFinder } from './support.js';
import { ALL_ROWS, formulaFor } from '../truth-table.js';

/** Beside 1 for each table. Yosys takes tables apart before it maps them, and finds simple ones again more often. */
const PRICE = { fanin: 0.03, literal: 0.12, flop: 0.05, excessLevel: 0.5 };
/** For a flip-flop that shares no logic cell with its table. To save those is all that a thread is coded for. */
const LONE_FLOP = { machine: 0.15, thread: 1.4 };
/** Finding what a table has to do takes longer than looking for other fanins, so that is tried several times. */
const TRIES = 12;

/** Shrinks a circuit by giving one table at a time other fanins, with all the freedom that the rest leaves it. */
export class Annealer {
  cost: number;
  /** The steps so far, each weighed by the size of the circuit. */
  work = 0;
  private readonly finder: SupportFinder;
  private readonly demand: Demand;
  private readonly rest: Demand;
  private trials = 0;
  private readonly roster: Roster;
  /** The tables that could be put to another use, once nothing needs them. */
  private readonly pool: Signal[];
  /** Who may be a fanin of the table in hand, and of a new table before it. */
  private readonly offered: Team;
  private readonly earlier: Team;

  constructor(
    private readonly circuit: Circuit,
    private readonly depth: number,
    private readonly rng: Rng,
  ) {
    const blanks = Array.from({ length: 16 + circuit.luts.length / 4 }, () => new Signal('lut', circuit.words));
    this.pool = [...circuit.luts.filter(({ demand }) => !demand), ...blanks];
    this.roster = new Roster([...circuit.inputs, ...circuit.flops, ...circuit.luts, ...blanks], circuit.words);
    this.offered = this.roster.newTeam();
    this.earlier = this.roster.newTeam();
    this.finder = new SupportFinder(this.roster, circuit.words, rng);
    this.demand = newDemand(circuit.words);
    this.rest = newDemand(circuit.words);
    this.cost = this.price();
  }

  step(temperature: number): void {
    const { circuit, rng, finder, demand, offered, earlier } = this;
    this.work += (circuit.luts.length + 40) * (circuit.words + 16);
    if (circuit.luts.length === 0) return;
    const lut = rng.pick(circuit.luts);
    const tolerance = rng.exponential(temperature);
    this.findDemand(lut);
    this.findOffers(lut);
    for (let tries = 0; tries < TRIES; tries++) {
      const dropped = lut.fanins[rng.below(lut.fanins.length)];
      const kept: Signal[] = [];
      let frees = false;
      for (const fanin of lut.fanins) {
        if (fanin !== dropped && !isWire(fanin) && rng.below(4) > 0) kept.push(fanin);
        else frees ||= fanin.readers === 1 && fanin.kind === 'lut';
      }
      // A fanin's own fanins are the likeliest to do its job.
      const heir = dropped?.fanins.length && kept.length < 3 && rng.below(2) ? rng.pick(dropped.fanins) : undefined;
      if (heir && !kept.includes(heir)) kept.push(heir);
      if (dropped) leave(offered, dropped);
      let fanins = finder.complete(demand, kept, offered);
      if (!fanins && (frees || tolerance > 1) && !isEmpty(earlier)) fanins = this.withNewFanin(kept, dropped);
      if (fanins) return this.attempt(lut, fanins, tolerance);
      if (dropped) join(offered, dropped);
    }
  }

  /** No loop may come about, and no path may grow past the depth that is allowed. */
  private findOffers(lut: Signal): void {
    const { circuit, offered, earlier } = this;
    const deepest = Math.max(lut.level, this.depth - lut.height, 1) - 1;
    const early = circuit.machine.registered && lut.toOutput;
    offered.fill(0);
    earlier.fill(0);
    for (const signals of [circuit.inputs, circuit.flops, circuit.luts]) {
      for (const other of signals) {
        if (other.touched === this.trials || other.level > deepest || (early && other.fromInput)) continue;
        if (other.kind === 'lut' && isFree(other)) continue;
        join(offered, other);
        if (other.level < deepest) join(earlier, other);
      }
    }
  }

  /** `kept`, and a new table that completes them. */
  private withNewFanin(kept: readonly Signal[], dropped: Signal | undefined): Signal[] | undefined {
    const { circuit, finder, rest, rng } = this;
    if (!finder.remainder(this.demand, kept, rest)) return undefined;
    const start: Signal[] = [];
    for (const fanin of dropped?.fanins ?? []) if (start.length < 3 && rng.below(2)) start.push(fanin);
    const fanins = finder.complete(rest, start, this.earlier);
    const added = fanins && this.pool.find((signal) => !circuit.uses(signal));
    if (!added) return undefined;
    evaluate(Object.assign(added, fit(rest, fanins)), circuit.zero, added.spare);
    this.roster.adopt(added);
    return [...kept, added];
  }

  private attempt(lut: Signal, fanins: readonly Signal[], tolerance: number): void {
    const before = { fanins: lut.fanins, table: lut.table };
    Object.assign(lut, fit(this.demand, fanins));
    this.circuit.survey();
    const cost = this.price();
    if (cost > this.cost + tolerance) {
      Object.assign(lut, before);
      return this.circuit.survey();
    }
    this.cost = cost;
    evaluate(lut, this.circuit.zero, lut.spare);
    for (const changed of this.spread(lut)) this.roster.adopt(changed);
  }

  /** A table is needed in the lines in which some demand would fail if its value were unknown. */
  private findDemand(lut: Signal): void {
    const { on, off } = this.demand;
    lut.spare.low.fill(-1);
    lut.spare.high.fill(-1);
    on.fill(0);
    for (const changed of this.spread(lut)) {
      const { demand, trial } = changed;
      changed.trial = changed.wave;
      if (!demand) continue;
      for (let w = 0; w < on.length; w++) on[w]! |= (demand.on[w]! & trial.low[w]!) | (demand.off[w]! & trial.high[w]!);
    }
    for (let w = 0; w < on.length; w++) {
      off[w] = on[w]! & lut.wave.low[w]!;
      on[w]! &= lut.wave.high[w]!;
    }
  }

  /** Takes the spare wave of `origin` as its trial, and gives all that depends on it, with trials to match. */
  private spread(origin: Signal): Signal[] {
    const { luts, zero } = this.circuit;
    const touched = (origin.touched = ++this.trials);
    origin.trial = origin.spare;
    const changed = [origin];
    for (let at = luts.indexOf(origin) + 1; at < luts.length; at++) {
      const lut = luts[at]!;
      let depends = false;
      for (const fanin of lut.fanins) depends ||= fanin.touched === touched;
      if (!depends) continue;
      lut.touched = touched;
      evaluate(lut, zero, (lut.trial = lut.spare));
      changed.push(lut);
    }
    return changed;
  }

  private price(): number {
    const lone = this.circuit.machine.registered ? LONE_FLOP.thread : LONE_FLOP.machine;
    let cost = 0;
    for (const { next } of this.circuit.flops) cost += PRICE.flop + (feedsOnlyItsFlop(next!) ? 0 : lone);
    for (const lut of this.circuit.luts) {
      if (!isFree(lut)) cost += 1 + PRICE.fanin * lut.fanins.length + PRICE.literal * literalsOf(lut.table);
      if (lut.level > this.depth) cost += PRICE.excessLevel * (lut.level - this.depth);
    }
    return cost;
  }
}

function feedsOnlyItsFlop(next: Signal): boolean {
  const behind = isWire(next) ? next.fanins[0]! : undefined;
  return next.readers === 0 && (!behind || (behind.kind === 'lut' && behind.readers === 1 && !behind.demand));
}

const literals = new Int8Array(1 << 16);
const literalsOf = (table: number): number => (literals[table] ||= formulaFor(table, table ^ ALL_ROWS, 4).literals);
