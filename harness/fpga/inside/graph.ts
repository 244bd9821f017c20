// A circuit as arrays, for following values and differences from net to net. Every flip-flop is a LUT that gives its
// next value and a plain register behind that, and every kind of memory is a row of nets.

import { count } from '../../common/lists.js';
import { ALL_ROWS, INPUT_TABLES } from '../../common/truth-table.js';
import { HIGH, LOW, WORD_BITS, type Circuit, type Net, type Ram, type RamPort, type SourceMemory } from '../circuit.js';

/** Bit `k` of a port is the net `first + places[k]`, plus the weights of its high address bits. */
export interface MemoryPort {
  readonly memory: Memory;
  readonly address: readonly Net[];
  readonly weights: readonly number[];
  readonly places: readonly number[];
  readonly data: readonly Net[];
  /** For a write, by bit. */
  readonly enables: readonly Net[];
}

export interface Memory {
  readonly name: string;
  readonly first: Net;
  readonly bits: number;
  /** Of a word, if all ports see the same words. In any other memory, the first bit stands for all as a source. */
  readonly width?: number;
  readonly reads: MemoryPort[];
  readonly writes: MemoryPort[];
}

export const PINS = 4;

/** A net's number is above those of all that it follows at once. */
export class Graph {
  readonly size: number;
  /** By net. One that is no LUT's has the table -1. */
  readonly tables: Int32Array;
  readonly pins: Int32Array;
  /** By net: the register that takes its value at a clock edge, and the net whose value a register takes. Else 0. */
  readonly registerAfter: Int32Array;
  readonly nextValue: Int32Array;
  readonly memories: Memory[] = [];
  /** The read port that drives a net. */
  readonly reads = new Map<Net, MemoryPort>();
  readonly initiallyHigh: Net[] = [HIGH];
  /** The nets that follow a net `n` at once are `readers[firstReader[n]]` up to `firstReader[n + 1]`. */
  readonly firstReader: Int32Array;
  readers = new Int32Array();
  private readonly luts: Map<Net, { inputs: readonly Net[]; table: number }>;
  private readonly registers: [next: Net, q: Net][] = [];
  private nets: number;

  constructor({ nets, luts, flipFlops, rams, memories = [] }: Circuit) {
    [this.nets, this.luts] = [nets, new Map(luts)];
    for (const { loads, forces, preset, d, q } of flipFlops) this.addRegister(q, loads, d, forces, preset);
    for (const memory of memories) this.addMemory(memory);
    for (const ram of rams) this.addRam(ram);

    const size = (this.size = this.nets);
    [this.tables, this.pins] = [new Int32Array(size).fill(-1), new Int32Array(PINS * size)];
    [this.registerAfter, this.nextValue] = [new Int32Array(size), new Int32Array(size)];
    for (const [next, q] of this.registers) [this.registerAfter[next], this.nextValue[q]] = [q, next];
    for (const [net, { inputs, table }] of this.luts) {
      this.tables[net] = table;
      this.pins.set(inputs, PINS * net);
    }
    this.firstReader = new Int32Array(size + 1);
    this.linkReaders([...this.luts.keys(), ...this.reads.keys()]);
  }

  /** From now on a change is followed only where it can reach some nets. The values of all others go stale. */
  narrowTo(nets: readonly Net[]): void {
    const cone = new Set(nets);
    for (const net of cone) for (const source of this.listSources(net)) cone.add(source);
    this.linkReaders([...cone]);
  }

  private linkReaders(nets: readonly Net[]): void {
    const { firstReader } = this;
    const edges = nets
      .flatMap((reader) => this.listInputs(reader).map((net) => ({ net, reader })))
      .sort((a, b) => a.net - b.net);
    this.readers = Int32Array.from(edges, ({ reader }) => reader);
    firstReader.fill(0);
    for (const { net } of edges) firstReader[net + 1]!++;
    for (let net = 0; net < this.size; net++) firstReader[net + 1]! += firstReader[net]!;
  }

  /** What can decide a net's value, now or after a clock edge. */
  listSources(net: Net): readonly Net[] {
    if (this.nextValue[net]) return [this.nextValue[net]];
    const read = this.reads.get(net);
    if (read) {
      const { memory, address, data } = read;
      const [first, stride] = [memory.first + data.indexOf(net), memory.width];
      return [...address, ...(stride ? count(memory.bits / stride, first, stride) : [memory.first])];
    }
    const memory = this.memories.find((each) => isWithin(each, net));
    if (!memory) return this.listInputs(net);
    return memory.writes.flatMap(({ address, data, enables }) => {
      const bit = (net - memory.first) % (memory.width ?? 1);
      return memory.width ? [...address, data[bit]!, enables[bit]!] : [...address, ...data, ...enables];
    });
  }

  private listInputs(net: Net): readonly Net[] {
    return this.luts.get(net)?.inputs ?? this.reads.get(net)?.address ?? [];
  }

  private addLut(inputs: readonly Net[], rule: (...tables: number[]) => number): Net {
    this.luts.set(this.nets, { inputs, table: rule(...INPUT_TABLES) & ALL_ROWS });
    return this.nets++;
  }

  private addRegister(q: Net, loads: Net, d: Net, forces = LOW, preset = 0): void {
    const next = this.addLut(
      [loads, d, forces, q],
      (l, value, f, old) => (l & value) | (~l & ((f & -preset) | (~f & old))),
    );
    this.registers.push([next, q]);
  }

  private addPorts(memory: Memory, reads: readonly MemoryPort[], writes: readonly MemoryPort[]): void {
    this.memories.push(memory);
    memory.reads.push(...reads);
    memory.writes.push(...writes);
    for (const port of reads) for (const net of port.data) this.reads.set(net, port);
  }

  private addMemory({ name, offset, words, initial, reads, writes }: SourceMemory): void {
    const width = words[0]!.length;
    const memory = { name, width, first: words[0]![0]!, bits: width * words.length, reads: [], writes: [] };
    const toPort = (port: SourceMemory['reads'][number]): MemoryPort => ({
      memory,
      enables: [],
      places: count(width, -offset * width),
      ...port,
      weights: port.address.map((_, bit) => width * 2 ** bit),
    });
    this.addPorts(memory, reads.map(toPort), writes.map(toPort));
    for (const net of initial) this.initiallyHigh.push(net);
  }

  private addRam({ name, initial, read, write }: Ram): void {
    const memory = { name, first: this.nets, bits: WORD_BITS * initial.length, reads: [], writes: [] };
    this.nets += memory.bits;
    for (let bit = 0; bit < memory.bits; bit++)
      if ((initial[Math.floor(bit / WORD_BITS)]! >> (bit % WORD_BITS)) & 1) this.initiallyHigh.push(memory.first + bit);
    const toPort = ({ word, firstBit }: RamPort, data: readonly Net[], enables: readonly Net[] = []): MemoryPort => ({
      memory,
      data,
      enables,
      address: [...firstBit, ...word],
      weights: [...firstBit.map((_, bit) => 2 ** bit), ...word.map((_, bit) => WORD_BITS * 2 ** bit)],
      places: count(data.length, 0, WORD_BITS / data.length),
    });
    const stored = read.data.map(() => this.nets++);
    read.data.forEach((q, bit) => this.addRegister(q, read.enable, stored[bit]!));
    const enables = write.data.map((_, bit) =>
      this.addLut([write.enable, write.mask[bit] ?? LOW], (on, masked) => on & ~masked),
    );
    this.addPorts(memory, [toPort(read, stored)], [toPort(write, write.data, enables)]);
  }
}

/** The net that a port's first place is counted from, under some values of its address. */
export function findBase({ memory, address, weights }: MemoryPort, level: (net: Net) => number): number {
  let base = memory.first;
  for (let bit = 0; bit < address.length; bit++) if (level(address[bit]!)) base += weights[bit]!;
  return base;
}

export const isWithin = ({ first, bits }: Memory, net: number): boolean => net >= first && net < first + bits;

/** The nets that are yet to be evaluated. They come out in their order, so each only once. */
export class Agenda {
  private readonly words: Int32Array;

  constructor(private readonly graph: Graph) {
    this.words = new Int32Array(Math.ceil(graph.size / 32));
  }

  add(net: Net): void {
    this.words[net >> 5]! |= 1 << net;
  }

  addReaders(net: Net): void {
    const { firstReader, readers } = this.graph;
    for (let at = firstReader[net]!, end = firstReader[net + 1]!; at < end; at++) this.add(readers[at]!);
  }

  /** Takes the first net from `from` on, or gives -1. */
  take(from: Net): Net {
    const { words } = this;
    for (let index = from >> 5; index < words.length; index++) {
      const word = words[index]!;
      if (word === 0) continue;
      words[index] = word & (word - 1);
      return 32 * index + 31 - Math.clz32(word & -word);
    }
    return -1;
  }
}
