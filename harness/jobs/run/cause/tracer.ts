// Follows differences through a design, as concurrent fault simulation follows a fault. The design's own logic says
// where a difference goes next. A signal that differs though nothing has brought it a difference is an origin.
// Each net keeps only the way back to its origin, so the memory does not grow with the cycles.

import type { Net } from '../../../fpga/circuit.js';
import { Agenda, findBase, isWithin, PINS, type MemoryPort } from '../../../fpga/inside/graph.js';
import type { InnerValues } from '../../../vectors/vector.js';
import type { SignalReplay } from './replay.js';

const UNKNOWN = 2;
/** A trail names no more signals than this. */
const MAX_TRAIL = 6;

export interface Moment {
  /** Counts from the start of the stimulus. */
  readonly position: number;
  readonly cycle: number;
  readonly run: number;
  readonly time?: string;
}

/** A signal that has begun to differ. */
export interface Difference extends Moment {
  readonly signal: number;
  /** The digits of the other side, and the design's own. */
  readonly other: string;
  readonly own: string;
  /** Those of its nets that differ. */
  readonly nets: readonly Net[];
  /** The differences that led to it, from their origin on. */
  readonly trail: readonly Difference[];
  /** Its origin's place among all origins, by age. */
  readonly rank: number;
}

export class Tracer {
  /** For each signal that has been an origin: the first time, with the signals before it that the other side had as x. */
  readonly firstOrigins = new Map<number, { difference: Difference; unknown: readonly number[] }>();
  moment: Moment = { position: 0, cycle: 0, run: 0 };
  /** By net: the other side's value, and the difference that it carries. */
  private readonly others: Uint8Array;
  private readonly carried: (Difference | undefined)[];
  private readonly agenda: Agenda;
  private readonly updated = new Set<number>();
  private readonly differing = new Set<number>();
  /** The nets that carry a difference in this clock, and the bits of state that will in the next. */
  private marked: Net[] = [];
  private readonly stored = new Map<Net, Difference>();
  /** The signals' differences in this cycle and in the one before. */
  private recent = [new Map<number, Difference>(), new Map<number, Difference>()] as const;
  private origins = 0;

  /** In the signals `readAsLow`, an x on the other side counts as 0. */
  constructor(
    private readonly replay: SignalReplay,
    private readonly readAsLow: ReadonlySet<number>,
  ) {
    const { graph } = replay.simulator;
    this.others = new Uint8Array(graph.size).fill(UNKNOWN);
    this.carried = new Array<undefined>(graph.size).fill(undefined);
    this.agenda = new Agenda(graph);
  }

  /** Takes what has changed on the other side since its last cycle. */
  observe({ signals, digits }: InnerValues): void {
    const { others } = this;
    for (let at = 0; at < signals.length; at++) {
      const [{ nets }, text] = [this.replay.signals[signals[at]!]!, digits[at]!];
      const unknown = this.readAsLow.has(signals[at]!) ? 0 : UNKNOWN;
      const fill = text[0] === '0' || text[0] === '1' ? 0 : UNKNOWN;
      for (let bit = 0; bit < nets.length; bit++) {
        const digit = bit < text.length ? text.charCodeAt(text.length - 1 - bit) - 48 : fill;
        if (nets[bit]! > 1) others[nets[bit]!] = digit === 0 || digit === 1 ? digit : unknown;
      }
      this.updated.add(signals[at]!);
    }
  }

  noteChanges(changed: ReadonlySet<number>): void {
    for (const signal of changed) this.updated.add(signal);
  }

  /** Follows one clock. `compares` says that the other side's values are of this very moment. */
  follow(compares: boolean): void {
    const { agenda, carried, stored } = this;
    if (compares) this.compare();
    for (const net of this.marked) carried[net] = undefined;
    this.marked = [];
    if (stored.size === 0 && !(compares && this.differing.size > 0)) return;

    for (const net of stored.keys()) agenda.add(net);
    for (const signal of compares ? this.differing : [])
      for (const net of this.replay.listNets(signal)) agenda.add(net);
    // A word may stand after its readers in the order of the nets, so state is settled before logic.
    const { graph } = this.replay.simulator;
    const logic: Net[] = [...graph.reads.keys()];
    for (let net = agenda.take(0); net >= 0; net = agenda.take(net)) {
      if (graph.tables[net]! >= 0 || graph.reads.has(net)) logic.push(net);
      else this.mark(net, stored.get(net), compares);
    }
    for (const net of logic) agenda.add(net);
    for (const net of this.marked) agenda.addReaders(net);
    const state = this.marked.length;
    for (let net = agenda.take(0); net >= 0; net = agenda.take(net)) {
      const port = graph.tables[net]! < 0 ? graph.reads.get(net) : undefined;
      if (this.mark(net, port ? this.predictRead(port, net) : this.predictLut(net), compares)) agenda.addReaders(net);
    }
    this.store(state);
  }

  /** The difference on some nets whose origin is the oldest. */
  findOldest(nets: readonly Net[]): Difference | undefined {
    let oldest: Difference | undefined;
    for (const net of nets) oldest = older(oldest, this.carried[net]);
    return oldest;
  }

  private readOther(signal: number): string {
    return this.replay.read(signal, this.others);
  }

  private compare(): void {
    const { others, differing, replay } = this;
    const { values } = replay.simulator;
    for (const signal of this.updated) {
      const { nets } = replay.signals[signal]!;
      let bit = 0;
      while (bit < nets.length && (nets[bit] === undefined || (others[nets[bit]!]! ^ values[nets[bit]!]!) !== 1)) bit++;
      if (bit < nets.length) differing.add(signal);
      else differing.delete(signal);
    }
    this.updated.clear();
    if (this.recent[0].size + this.recent[1].size > 0) this.recent = [new Map(), this.recent[0]];
  }

  /** What the other side shows of a net counts for more than what was predicted. Says whether the net differs. */
  private mark(net: Net, predicted: Difference | undefined, compares: boolean): boolean {
    const other = compares ? this.others[net]! : UNKNOWN;
    if (other === this.replay.simulator.values[net]) return false;
    const difference = other === UNKNOWN ? predicted : this.name(this.replay.signalsOn[net]![0]!, predicted);
    if (!difference) return false;
    this.carried[net] = difference;
    this.marked.push(net);
    return true;
  }

  /** Gives a signal's difference, which is a new one unless it only goes on. */
  private name(signal: number, from?: Difference): Difference {
    const [now, before] = this.recent;
    const goesOn = (each?: Difference): boolean =>
      each !== undefined && (from ? each.rank === from.rank : each.trail.length === 0);
    if (goesOn(now.get(signal))) return now.get(signal)!;
    let difference = goesOn(before.get(signal)) ? before.get(signal) : undefined;
    if (from && (from.signal === signal || from.trail.length + 1 >= MAX_TRAIL)) difference ??= from;
    difference ??= from?.trail.find((each) => each.signal === signal) ?? this.begin(signal, from);
    if (!now.has(signal) || difference.rank < now.get(signal)!.rank) now.set(signal, difference);
    return difference;
  }

  private begin(signal: number, from?: Difference): Difference {
    const { replay } = this;
    // An input differs only where a race was settled, so any other origin comes first.
    const rank = from?.rank ?? (replay.signals[signal]!.kind === 'input' ? Infinity : this.origins++);
    const values = { other: this.readOther(signal), own: replay.read(signal) };
    const nets = replay.listNets(signal).filter((net) => (this.others[net]! ^ replay.simulator.values[net]!) === 1);
    const difference = { ...this.moment, ...values, signal, nets, rank, trail: from ? [...from.trail, from] : [] };
    if (!from && !this.firstOrigins.has(signal)) {
      const isKnown = (each: number): boolean => !this.readOther(each).includes('x');
      const feeding = replay.listFeeding(nets, (each) => isKnown(each) || replay.signals[each]!.kind !== 'net');
      this.firstOrigins.set(signal, { difference, unknown: feeding.filter((each) => !isKnown(each)) });
    }
    return difference;
  }

  private readonly otherLevel = (net: Net): number => this.replay.simulator.values[net]! ^ (this.carried[net] ? 1 : 0);

  /** Of the inputs that differ, one that decides the output alone comes before one that a select has turned away. */
  private predictLut(net: Net): Difference | undefined {
    const { graph, values } = this.replay.simulator;
    const [table, at] = [graph.tables[net]!, PINS * net];
    let row = 0;
    for (let pin = 0; pin < PINS; pin++) row |= this.otherLevel(graph.pins[at + pin]!) << pin;
    if (((table >> row) & 1) === values[net]) return undefined;
    let deciding: Difference | undefined, any: Difference | undefined;
    for (let pin = 0; pin < PINS; pin++) {
      const difference = this.carried[graph.pins[at + pin]!];
      any = older(any, difference);
      if (((table >> (row ^ (1 << pin))) & 1) === values[net]) deciding = older(deciding, difference);
    }
    return deciding ?? any;
  }

  private predictRead(port: MemoryPort, net: Net): Difference | undefined {
    const bit = findBase(port, this.otherLevel) + port.places[port.data.indexOf(net)]!;
    if (!isWithin(port.memory, bit)) return this.findOldest(port.address);
    if (this.otherLevel(bit) === this.replay.simulator.values[net]) return undefined;
    return this.findOldest(port.address) ?? this.carried[bit];
  }

  /** The first `state` of the marked nets are inputs, registers and words. */
  private store(state: number): void {
    const { stored, carried, marked } = this;
    const { graph, level } = this.replay.simulator;
    stored.clear();
    for (const [index, net] of marked.entries()) {
      if (graph.registerAfter[net]) stored.set(graph.registerAfter[net], carried[net]!);
      else if (index < state && graph.memories.some((memory) => isWithin(memory, net))) stored.set(net, carried[net]!);
    }
    for (const port of graph.memories.flatMap(({ writes }) => writes)) {
      const [own, other, misled] = [
        findBase(port, level),
        findBase(port, this.otherLevel),
        this.findOldest(port.address),
      ];
      for (const [bit, enable] of port.enables.entries()) {
        const data = port.data[bit]!;
        for (const base of level(enable) || carried[enable] ? [own, other] : []) {
          const net = base + port.places[bit]!;
          const [writes, otherWrites] = [base === own && level(enable), base === other && this.otherLevel(enable)];
          if (!isWithin(port.memory, net) || !(writes || otherWrites)) continue;
          const isSame = level(writes ? data : net) === this.otherLevel(otherWrites ? data : net);
          const cause = writes && otherWrites ? carried[data] : (misled ?? carried[enable]);
          if (isSame || !cause) stored.delete(net);
          else stored.set(net, cause);
        }
      }
    }
  }
}

const older = (a?: Difference, b?: Difference): Difference | undefined => (!a || (b && b.rank < a.rank) ? b : a);
