// Three-valued simulation of a design by itself. Each x carries a number for its cause, so that it can be traced back.
import { ALL_ROWS, INPUT_TABLES } from '../../common/truth-table.js';
import { Lanes } from '../../vectors/lanes.js';
import type { Vector } from '../../vectors/vector.js';
import { HIGH, LOW, WORD_BITS, type Net, type Ram, type RamPort } from '../circuit.js';
import type { DutCircuit } from '../dut-circuit.js';

/** 0, 1, or `X` plus the number of a cause. Where two causes meet, the lower number goes on. */
export type Level = number;
export const X: Level = 2;

/** What a block RAM gives for a bit that holds `stored`. `collides` says that the same clock edge writes that bit. */
export type RamRead = (ram: number, stored: Level, collides: boolean) => Level;

/** A LUT takes so many numbers: its four inputs, its table and its output. */
const LUT_FIELDS = 6;

/** The level of a signal that is `a` or `b`, where the x `cause` decides which. */
const either = (cause: Level, a: Level, b: Level): Level =>
  a === b && a < X ? a : Math.min(cause, a < X ? cause : a, b < X ? cause : b);

const choose = (select: Level, high: Level, low: Level): Level =>
  select === 1 ? high : select === 0 ? low : either(select, high, low);

export function lookUpTernary(table: number, pins: readonly Level[]): Level {
  let rows = ALL_ROWS;
  for (let pin = 0; pin < pins.length; pin++)
    if (pins[pin]! < X) rows &= pins[pin] ? INPUT_TABLES[pin]! : ~INPUT_TABLES[pin]!;
  let cause = Infinity;
  for (let pin = 0; pin < pins.length; pin++) {
    const matters = (table ^ (table << (1 << pin))) & INPUT_TABLES[pin]! & rows;
    if (pins[pin]! >= X && matters) cause = Math.min(cause, pins[pin]!);
  }
  return cause < Infinity ? cause : +((table & rows) !== 0);
}

/** Runs a circuit with the ports that `pausable` gives, from configuration on. An unknown input's cause is its bit. */
export class TernarySimulator {
  /** As they were in the last cycle, before its clock edge. */
  readonly outputs: Float64Array;
  /** The level of each net. */
  readonly levels: Float64Array;
  private readonly luts: Int32Array;
  private readonly next: Float64Array;
  /** The bits of each block RAM, and whether a write has reached it since the caller last cleared that. */
  readonly memories: Float64Array[];
  readonly written: boolean[];
  private readonly ports: Record<'lead' | 'step' | 'rst' | 'en' | 'inputs' | 'outputs', readonly Net[]>;
  private readonly lanes: Lanes;

  constructor(
    private readonly circuit: DutCircuit,
    private readonly readRam: RamRead = (_, stored) => stored,
  ) {
    const { luts, flipFlops, rams, inputs, outputs } = circuit;
    this.ports = Object.fromEntries([...inputs, ...outputs]) as typeof this.ports;
    this.levels = new Float64Array(circuit.nets);
    this.levels[HIGH] = 1;
    this.luts = Int32Array.from(
      [...luts].flatMap(([net, { inputs: pins, table }]) => [...[...pins, LOW, LOW, LOW].slice(0, 4), table, net]),
    );
    this.next = new Float64Array(flipFlops.length);
    this.memories = rams.map(({ initial }) =>
      new Float64Array(initial.length * WORD_BITS).map((_, bit) => (initial[bit >> 4]! >> (bit % WORD_BITS)) & 1),
    );
    this.written = rams.map(() => false);
    this.outputs = new Float64Array(this.ports.outputs.length);
    this.lanes = new Lanes(this.ports.inputs.length);
  }

  /** Takes one cycle, after the reset that a board gives to the first of a run. It leaves out the vector's `hold`. */
  step({ first, powerOn, inputs, unknown, rst = false, en = true, rstUnknown, enUnknown }: Vector): void {
    if (first && !powerOn) this.step({ first: false, inputs: 0n, rst: true, en: false });
    const { levels, lanes, ports, outputs } = this;
    const width = ports.inputs.length;
    lanes.split(inputs);
    for (let bit = 0; bit < width; bit++) levels[ports.inputs[bit]!] = lanes.read(bit) & 1;
    if (unknown) {
      lanes.split(unknown);
      for (let bit = 0; bit < width; bit++) if (lanes.read(bit) & 1) levels[ports.inputs[bit]!] = X + bit;
    }
    levels[ports.rst[0]!] = rstUnknown ? X + width : +rst;
    levels[ports.en[0]!] = enUnknown ? X + width + 1 : +en;
    const { lead, trail } = this.circuit.cycle;
    for (let turn = -lead; turn <= trail; turn++) {
      levels[ports.lead[0]!] = +(turn < 0);
      levels[ports.step[0]!] = +(turn === 0);
      this.settle();
      if (turn === 0) for (let bit = 0; bit < outputs.length; bit++) outputs[bit] = levels[ports.outputs[bit]!]!;
      this.clock();
    }
  }

  /** Whether any net or bit of RAM is x. */
  get holdsUnknown(): boolean {
    return [this.levels, ...this.memories].some((levels) => levels.some((level) => level >= X));
  }

  private settle(): void {
    const { levels, luts } = this;
    for (let at = 0; at < luts.length; at += LUT_FIELDS) {
      const a = levels[luts[at]!]!;
      const b = levels[luts[at + 1]!]!;
      const c = levels[luts[at + 2]!]!;
      const d = levels[luts[at + 3]!]!;
      const table = luts[at + 4]!;
      levels[luts[at + 5]!] =
        a < X && b < X && c < X && d < X
          ? (table >> (a | (b << 1) | (c << 2) | (d << 3))) & 1
          : lookUpTernary(table, [a, b, c, d]);
    }
  }

  private clock(): void {
    const { levels, next } = this;
    const { flipFlops, rams } = this.circuit;
    for (let index = 0; index < next.length; index++) {
      const { enable, loads, forces, preset, d, q } = flipFlops[index]!;
      const taken = levels[loads] === 0 ? preset : choose(levels[forces]!, preset, levels[d]!);
      next[index] = choose(levels[enable]!, taken, levels[q]!);
    }
    const words = rams.map((ram, index) => this.access(ram, index));
    for (let index = 0; index < next.length; index++) levels[flipFlops[index]!.q] = next[index]!;
    rams.forEach(({ read }, index) => words[index]?.forEach((level, lane) => (levels[read.data[lane]!] = level)));
  }

  /** Reads and then writes a RAM. Gives the next levels of its read data, unless they stay. */
  private access({ read, write }: Ram, index: number): Level[] | undefined {
    const { levels } = this;
    const memory = this.memories[index]!;
    const [writing, reading] = [this.select(write), this.select(read)];
    const [writeStride, readStride] = [WORD_BITS / write.data.length, WORD_BITS / read.data.length];
    const writes = (lane: number): Level => choose(levels[write.mask[lane] ?? LOW]!, 0, writing.enable);
    const collides = (bit: number): boolean => {
      const lane = (bit - writing.starts[0]!) / writeStride;
      return writing.enable === 1 && lane in write.data && writes(lane) === 1;
    };

    const word =
      reading.enable === 0
        ? undefined
        : read.data.map((net, lane) => {
            let level: Level | undefined;
            for (const start of reading.starts) {
              const bit = start + lane * readStride;
              const found = this.readRam(index, memory[bit]!, collides(bit));
              level = level === undefined ? found : either(reading.cause, level, found);
              if (level >= X) break;
            }
            return choose(levels[read.enable]!, level!, levels[net]!);
          });
    for (const start of writing.starts) {
      this.written[index] = true;
      write.data.forEach((net, lane) => {
        const bit = start + lane * writeStride;
        memory[bit] = choose(writes(lane), levels[net]!, memory[bit]!);
      });
    }
    return word;
  }

  /** The first bit of each word that a port may address. With more than one, `enable` is the x that `cause` is too. */
  private select(port: RamPort): { enable: Level; starts: number[]; cause: Level } {
    const enable = this.levels[port.enable]!;
    let [starts, cause] = [enable === 0 ? [] : [0], Infinity];
    const { word, firstBit } = port;
    for (let place = 0; place < word.length + firstBit.length && enable !== 0; place++) {
      const level = this.levels[word[place] ?? firstBit[place - word.length]!]!;
      const weight = place < word.length ? WORD_BITS << place : 1 << (place - word.length);
      if (level === 1) for (let each = 0; each < starts.length; each++) starts[each]! += weight;
      if (level >= X) [starts, cause] = [[...starts, ...starts.map((start) => start + weight)], Math.min(cause, level)];
    }
    return { enable: starts.length > 1 ? cause : enable, starts, cause };
  }
}
