import { bitOf } from '../spec/ports.js';
import type { Code, Line, Machine, Network } from './machine.js';
import { Signal, evaluate, newWave, type Demand, type Lines, type Wave } from './signal.js';
import { BUFFER } from '../truth-table.js';

/**
 * A machine's gates, with the value of each in every line. It is right as long as each demand is met: by induction its
 * flip-flops then hold the code of the present state, whatever the inputs that a line leaves open.
 */
export class Circuit {
  readonly words: number;
  readonly inputs: Signal[];
  readonly outputs: Signal[];
  readonly allFlops: Signal[];
  /** What the last survey found in use. Each table comes after its fanins. */
  luts: Signal[] = [];
  flops: Signal[] = [];
  readonly zero: Wave;
  private surveys = 0;

  /** The tables that have demands on them are left empty. */
  constructor(
    readonly machine: Machine,
    readonly code: Code,
  ) {
    this.words = Math.ceil(machine.lines.length / 32);
    this.zero = newWave(this.words);
    this.zero.low.fill(-1);
    const source = (kind: Signal['kind'], low: (line: Line) => boolean, high: (line: Line) => boolean): Signal => {
      const signal = new Signal(kind, this.words);
      signal.wave.low.set(this.linesWhere(low));
      signal.wave.high.set(this.linesWhere(high));
      return signal;
    };
    const root = (isHigh: (line: Line) => boolean): Signal => {
      const demand: Demand = { off: this.linesWhere((line) => !isHigh(line)), on: this.linesWhere(isHigh) };
      return Object.assign(new Signal('lut', this.words), { demand });
    };
    this.inputs = Array.from({ length: machine.inputs }, (_, bit) =>
      source(
        'input',
        ({ ones }) => !bitOf(ones, bit),
        ({ zeros }) => !bitOf(zeros, bit),
      ),
    );
    this.outputs = Array.from({ length: machine.outputs }, (_, bit) => root(({ word }) => bitOf(word, bit)));
    this.allFlops = code.map((values) => {
      const flop = source(
        'flop',
        ({ from }) => !values[from],
        ({ from }) => values[from] === true,
      );
      flop.next = root(({ to }) => values[to] === true);
      return flop;
    });
  }

  /** The last word is filled up with copies of the first lines. */
  linesWhere(holds: (line: Line) => boolean): Lines {
    const { lines } = this.machine;
    const set = new Int32Array(this.words);
    for (let at = 0; at < 32 * this.words; at++) if (holds(lines[at % lines.length]!)) set[at >> 5]! |= 1 << at;
    return set;
  }

  rewire(lut: Signal, fanins: readonly Signal[], table: number): Signal {
    lut.fanins = fanins;
    lut.table = table;
    lut.level = 1 + Math.max(0, ...fanins.map(({ level }) => level));
    lut.fromInput = fanins.some(({ fromInput }) => fromInput);
    evaluate(lut, this.zero, lut.wave);
    return lut;
  }

  /** Finds what the outputs depend on, in this cycle or a later one, and puts it in order. */
  survey(): void {
    const seen = ++this.surveys;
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

  uses({ seen }: Signal): boolean {
    return seen === this.surveys;
  }

  private visit(signal: Signal, toOutput: boolean): void {
    signal.seen = this.surveys;
    signal.height = signal.readers = 0;
    signal.toOutput = toOutput;
    if (signal.kind === 'flop') this.flops.push(signal);
    if (signal.kind !== 'lut') return;
    let level = 0;
    signal.fromInput = false;
    for (const fanin of signal.fanins) {
      if (fanin.seen !== this.surveys) this.visit(fanin, toOutput);
      fanin.readers++;
      if (fanin.level > level) level = fanin.level;
      signal.fromInput ||= fanin.fromInput;
    }
    signal.level = level + (isFree(signal) ? 0 : 1);
    this.luts.push(signal);
  }

  /** Works all values out afresh, so that a slip of the search cannot become a wrong controller. */
  private verify(): void {
    for (const lut of this.luts) {
      const { wave, demand } = lut;
      evaluate(lut, this.zero, wave);
      if (demand?.on.some((on, w) => (on & wave.low[w]!) | (demand.off[w]! & wave.high[w]!))) {
        throw new Error('the logic search has broken a circuit');
      }
    }
  }

  network(): Network {
    this.verify();
    const real = this.luts.filter((lut) => !isWire(lut));
    const numbers = new Map([...this.inputs, ...this.flops, ...real].map((signal, number) => [signal, number]));
    const numberOf = (signal: Signal): number => numbers.get(signal) ?? numberOf(signal.fanins[0]!);
    return {
      flops: this.flops.map((flop) => ({
        next: numberOf(flop.next!),
        initial: this.code[this.allFlops.indexOf(flop)]?.[0] === true,
      })),
      luts: real.map(({ fanins, table }) => ({ fanins: fanins.map(numberOf), table })),
      outputs: this.outputs.map(numberOf),
    };
  }
}

export const isWire = ({ fanins, table }: Signal): boolean => table === BUFFER && fanins.length === 1;

export const isFree = (lut: Signal): boolean => lut.fanins.length === 0 || isWire(lut);
