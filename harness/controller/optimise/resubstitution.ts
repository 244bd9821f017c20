// LUT resubstitution with observability don't-cares, under simulated annealing. A move picks a LUT, computes its care
// set, and re-expresses it over other signals (divisors), adding at most one new LUT. Dead LUTs are swept away.

import type { Rng } from '../../common/rng.js';
import { ALL_ROWS, sumOfProducts } from '../../common/truth-table.js';
import { isFree, isBuffer, type LutCircuit } from './circuit.js';
import { SignalMatrix, addSignal, removeSignal, type SignalSet } from './signal-matrix.js';
import { SupportFinder } from './support-selection.js';
import { LogicSignal, evaluate, fitLut, isEmpty, newCareSet, type CareSet } from './ternary-simulation.js';

/** Costs relative to one LUT. Yosys decomposes LUTs before it maps them, and recovers simple ones more often. */
const COST = { fanin: 0.03, literal: 0.12, flop: 0.05, excessLevel: 0.5 };
/** The cost of a flip-flop that shares no logic cell with its LUT. A thread is encoded only to save these. */
const UNPACKED_FLOP_COST = { machine: 0.15, thread: 1.4 };
/** A care set takes longer to compute than a support, so each is used for several tries. */
const TRIES_PER_STEP = 12;

export class Annealer {
  cost: number;
  /** Steps so far, each weighted by the size of the circuit. */
  work = 0;
  private readonly finder: SupportFinder;
  private readonly care: CareSet;
  private readonly residual: CareSet;
  private trials = 0;
  private readonly matrix: SignalMatrix;
  /** LUTs that can be reused once they are dead. */
  private readonly pool: LogicSignal[];
  /** The signals that may feed the LUT being resubstituted, and those that may feed a new LUT in front of it. */
  private readonly divisors: SignalSet;
  private readonly lowDivisors: SignalSet;

  constructor(
    private readonly circuit: LutCircuit,
    private readonly depth: number,
    private readonly rng: Rng,
  ) {
    const spares = Array.from({ length: 16 + circuit.luts.length / 4 }, () => new LogicSignal('lut', circuit.words));
    this.pool = [...circuit.luts.filter(({ care }) => !care), ...spares];
    this.matrix = new SignalMatrix([...circuit.inputs, ...circuit.flops, ...circuit.luts, ...spares], circuit.words);
    this.divisors = this.matrix.newSet();
    this.lowDivisors = this.matrix.newSet();
    this.finder = new SupportFinder(this.matrix, circuit.words, rng);
    this.care = newCareSet(circuit.words);
    this.residual = newCareSet(circuit.words);
    this.cost = this.totalCost();
  }

  step(temperature: number): void {
    const { circuit, rng, finder, care, divisors, lowDivisors } = this;
    this.work += (circuit.luts.length + 40) * (circuit.words + 16);
    if (circuit.luts.length === 0) return;
    const lut = rng.pick(circuit.luts);
    const tolerance = rng.exponential(temperature);
    this.findCareSet(lut);
    this.findDivisors(lut);
    for (let tries = 0; tries < TRIES_PER_STEP; tries++) {
      const dropped = lut.fanins[rng.below(lut.fanins.length)];
      const kept: LogicSignal[] = [];
      let freesLut = false;
      for (const fanin of lut.fanins) {
        if (fanin !== dropped && !isBuffer(fanin) && rng.below(4) > 0) kept.push(fanin);
        else freesLut ||= fanin.fanouts === 1 && fanin.kind === 'lut';
      }
      // The dropped fanin's own fanins are its likeliest replacements.
      if (dropped?.fanins.length && kept.length < 3 && rng.below(2)) {
        const substitute = rng.pick(dropped.fanins);
        if (!kept.includes(substitute)) kept.push(substitute);
      }
      if (dropped) removeSignal(divisors, dropped);
      let fanins = finder.complete(care, kept, divisors);
      if (!fanins && (freesLut || tolerance > 1) && !isEmpty(lowDivisors)) fanins = this.withNewFanin(kept, dropped);
      if (fanins) return this.tryMove(lut, fanins, tolerance);
      if (dropped) addSignal(divisors, dropped);
    }
  }

  /** Leaves out the LUT's transitive fanout, just marked by `findCareSet`, and all that would be too deep. */
  private findDivisors(lut: LogicSignal): void {
    const { circuit, divisors, lowDivisors } = this;
    const maxLevel = Math.max(lut.level, this.depth - lut.height, 1) - 1;
    const stateOnly = circuit.machine.registered && lut.toOutput;
    divisors.fill(0);
    lowDivisors.fill(0);
    for (const signals of [circuit.inputs, circuit.flops, circuit.luts]) {
      for (const other of signals) {
        if (other.touched === this.trials || other.level > maxLevel || (stateOnly && other.fromInput)) continue;
        if (other.kind === 'lut' && isFree(other)) continue;
        addSignal(divisors, other);
        if (other.level < maxLevel) addSignal(lowDivisors, other);
      }
    }
  }

  /** `kept`, plus a new LUT that completes the support. */
  private withNewFanin(kept: readonly LogicSignal[], dropped: LogicSignal | undefined): LogicSignal[] | undefined {
    const { circuit, finder, residual, rng } = this;
    if (!finder.residual(this.care, kept, residual)) return undefined;
    const start: LogicSignal[] = [];
    for (const fanin of dropped?.fanins ?? []) if (start.length < 3 && rng.below(2)) start.push(fanin);
    const fanins = finder.complete(residual, start, this.lowDivisors);
    const added = fanins && this.pool.find((signal) => !circuit.isLive(signal));
    if (!added) return undefined;
    evaluate(Object.assign(added, fitLut(residual, fanins)), circuit.zero, added.spare);
    this.matrix.commit(added);
    return [...kept, added];
  }

  private tryMove(lut: LogicSignal, fanins: readonly LogicSignal[], tolerance: number): void {
    const before = { fanins: lut.fanins, table: lut.table };
    Object.assign(lut, fitLut(this.care, fanins));
    this.circuit.sweep();
    const cost = this.totalCost();
    if (cost > this.cost + tolerance) {
      Object.assign(lut, before);
      return this.circuit.sweep();
    }
    this.cost = cost;
    evaluate(lut, this.circuit.zero, lut.spare);
    for (const changed of this.propagate(lut)) this.matrix.commit(changed);
  }

  /** Sets the LUT to X. It is observable in the transitions where the X reaches a root, and a don't-care elsewhere. */
  private findCareSet(lut: LogicSignal): void {
    const { on, off } = this.care;
    lut.spare.low.fill(-1);
    lut.spare.high.fill(-1);
    on.fill(0);
    for (const changed of this.propagate(lut)) {
      const { care, trial } = changed;
      changed.trial = changed.value;
      if (!care) continue;
      for (let w = 0; w < on.length; w++) on[w]! |= (care.on[w]! & trial.low[w]!) | (care.off[w]! & trial.high[w]!);
    }
    for (let w = 0; w < on.length; w++) {
      off[w] = on[w]! & lut.value.low[w]!;
      on[w]! &= lut.value.high[w]!;
    }
  }

  /** Resimulates the transitive fanout of `origin` from its spare value into `trial` values, and returns that cone. */
  private propagate(origin: LogicSignal): LogicSignal[] {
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

  private totalCost(): number {
    const unpacked = this.circuit.machine.registered ? UNPACKED_FLOP_COST.thread : UNPACKED_FLOP_COST.machine;
    let cost = 0;
    for (const { next } of this.circuit.flops) cost += COST.flop + (feedsOnlyItsFlop(next!) ? 0 : unpacked);
    for (const lut of this.circuit.luts) {
      if (!isFree(lut)) cost += 1 + COST.fanin * lut.fanins.length + COST.literal * literalsOf(lut.table);
      if (lut.level > this.depth) cost += COST.excessLevel * (lut.level - this.depth);
    }
    return cost;
  }
}

function feedsOnlyItsFlop(next: LogicSignal): boolean {
  const driver = isBuffer(next) ? next.fanins[0]! : undefined;
  return next.fanouts === 0 && (!driver || (driver.kind === 'lut' && driver.fanouts === 1 && !driver.care));
}

const literalCounts = new Int8Array(1 << 16);
const literalsOf = (table: number): number =>
  (literalCounts[table] ||= sumOfProducts(table, table ^ ALL_ROWS, 4).literals);
