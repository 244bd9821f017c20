import { BUFFER } from '../../common/truth-table.js';
import { bitOf } from '../../vectors/ports.js';
import type { StateEncoding, FsmTransition, Fsm, Network } from './fsm.js';
import { LogicSignal, evaluate, newTernary, type TransitionSet, type TernaryValue } from './ternary-simulation.js';

type Predicate = (row: FsmTransition) => boolean;

/**
 * A mutable LUT network, with each signal's value in every transition. It is correct as long as each root (an output or
 * a next-state bit) meets its care set: by induction the flip-flops then hold the code of the present state.
 */
export class LutCircuit {
  readonly words: number;
  readonly inputs: LogicSignal[];
  readonly outputs: LogicSignal[];
  readonly allFlops: LogicSignal[];
  /** What the last sweep found live. The LUTs are in topological order. */
  luts: LogicSignal[] = [];
  flops: LogicSignal[] = [];
  readonly zero: TernaryValue;
  private sweeps = 0;

  /** The roots start with no fanins. */
  constructor(
    readonly machine: Fsm,
    readonly encoding: StateEncoding,
  ) {
    this.words = Math.ceil(machine.transitions.length / 32);
    this.zero = newTernary(this.words);
    this.zero.low.fill(-1);
    const source = (kind: LogicSignal['kind'], low: Predicate, high: Predicate): LogicSignal => {
      const signal = new LogicSignal(kind, this.words);
      signal.value.low.set(this.where(low));
      signal.value.high.set(this.where(high));
      return signal;
    };
    const root = (isHigh: Predicate): LogicSignal => {
      const care = { off: this.where((row) => !isHigh(row)), on: this.where(isHigh) };
      return Object.assign(new LogicSignal('lut', this.words), { care });
    };
    this.inputs = Array.from({ length: machine.inputs }, (_, bit) =>
      source(
        'input',
        (row) => !bitOf(row.ones, bit),
        (row) => !bitOf(row.zeros, bit),
      ),
    );
    this.outputs = Array.from({ length: machine.outputs }, (_, bit) => root(({ word }) => bitOf(word, bit)));
    this.allFlops = encoding.map((values) => {
      const isHigh: Predicate = ({ from }) => values[from] === true;
      const flop = source('flop', (row) => !isHigh(row), isHigh);
      flop.next = root(({ to }) => values[to] === true);
      return flop;
    });
  }

  /** The last word is padded with copies of the first transitions. */
  private where(holds: Predicate): TransitionSet {
    const rows = this.machine.transitions;
    const set = new Int32Array(this.words);
    for (let at = 0; at < 32 * this.words; at++) if (holds(rows[at % rows.length]!)) set[at >> 5]! |= 1 << at;
    return set;
  }

  rewire(lut: LogicSignal, fanins: readonly LogicSignal[], table: number): LogicSignal {
    lut.fanins = fanins;
    lut.table = table;
    lut.level = 1 + Math.max(0, ...fanins.map(({ level }) => level));
    lut.fromInput = fanins.some(({ fromInput }) => fromInput);
    evaluate(lut, this.zero, lut.value);
    return lut;
  }

  /** Collects the outputs' sequential fanin cone in topological order, and updates levels and fanout counts. */
  sweep(): void {
    const seen = ++this.sweeps;
    this.luts = [];
    this.flops = [];
    for (const output of this.outputs) if (output.seen !== seen) this.visit(output, true);
    for (const { next } of this.flops) if (next && next.seen !== seen) this.visit(next, false);
    for (let at = this.luts.length - 1; at >= 0; at--) {
      const lut = this.luts[at]!;
      const height = lut.height + (isFree(lut) ? 0 : 1);
      for (const fanin of lut.fanins) if (fanin.height < height) fanin.height = height;
    }
  }

  isLive({ seen }: LogicSignal): boolean {
    return seen === this.sweeps;
  }

  private visit(signal: LogicSignal, toOutput: boolean): void {
    signal.seen = this.sweeps;
    signal.height = signal.fanouts = 0;
    signal.toOutput = toOutput;
    if (signal.kind === 'flop') this.flops.push(signal);
    if (signal.kind !== 'lut') return;
    let level = 0;
    signal.fromInput = false;
    for (const fanin of signal.fanins) {
      if (fanin.seen !== this.sweeps) this.visit(fanin, toOutput);
      fanin.fanouts++;
      if (fanin.level > level) level = fanin.level;
      signal.fromInput ||= fanin.fromInput;
    }
    signal.level = level + (isFree(signal) ? 0 : 1);
    this.luts.push(signal);
  }

  /** Resimulates from scratch, so that a bug in the search cannot yield a wrong controller. */
  private verify(): void {
    for (const lut of this.luts) {
      const { value, care } = lut;
      evaluate(lut, this.zero, value);
      if (care?.on.some((on, w) => (on & value.low[w]!) | (care.off[w]! & value.high[w]!))) {
        throw new Error('the logic search has broken a circuit');
      }
    }
  }

  network(): Network {
    this.verify();
    const real = this.luts.filter((lut) => !isBuffer(lut));
    const numbers = new Map([...this.inputs, ...this.flops, ...real].map((signal, number) => [signal, number]));
    const numberOf = (signal: LogicSignal): number => numbers.get(signal) ?? numberOf(signal.fanins[0]!);
    return {
      flops: this.flops.map((flop) => ({
        next: numberOf(flop.next!),
        initial: this.encoding[this.allFlops.indexOf(flop)]?.[0] === true,
      })),
      luts: real.map(({ fanins, table }) => ({ fanins: fanins.map(numberOf), table })),
      outputs: this.outputs.map(numberOf),
    };
  }
}

export const isBuffer = ({ fanins, table }: LogicSignal): boolean => table === BUFFER && fanins.length === 1;

export const isFree = (lut: LogicSignal): boolean => lut.fanins.length === 0 || isBuffer(lut);
