// Evaluates only what has changed, and keeps the value of every net. It is slower than the compiled simulator, which
// keeps none but its outputs'.

import type { Net } from '../circuit.js';
import { Agenda, findBase, isWithin, PINS, type Graph, type Memory } from './graph.js';

export class EventSimulator {
  /** As `CompiledSimulator` has them, for one clock. */
  readonly driven: Buffer;
  readonly watched: Buffer;
  /** By net, as they are just before the last clock's edge. */
  readonly values: Uint8Array;
  /** The nets for which `onChange` is called. */
  readonly isFollowed: Uint8Array;
  /** The memories that have had a write to an address which they lack. */
  readonly overrun = new Set<Memory>();
  onChange?: (net: Net) => void;
  /** Is called in each clock, once all nets have their values. */
  onSettled?: () => void;
  private readonly agenda: Agenda;
  /** What the coming edge changes, as a net and its value after each other. */
  private pending: number[] = [];

  constructor(
    readonly graph: Graph,
    private readonly drivenNets: readonly Net[],
    private readonly watchedNets: readonly Net[],
  ) {
    [this.driven, this.watched] = [Buffer.alloc(drivenNets.length), Buffer.alloc(watchedNets.length)];
    [this.values, this.isFollowed] = [new Uint8Array(graph.size), new Uint8Array(graph.size)];
    this.agenda = new Agenda(graph);
  }

  configure(): void {
    const { graph, values, agenda } = this;
    values.fill(0);
    this.pending = [];
    for (const net of graph.initiallyHigh) values[net] = 1;
    for (let net = 0; net < graph.size; net++) if (graph.tables[net]! >= 0 || graph.reads.has(net)) agenda.add(net);
  }

  /** Starts again from the given values of its registers and words. Any other is as after `configure`. */
  restore(state: ReadonlyMap<Net, number>): void {
    this.configure();
    for (const [net, value] of state) this.values[net] = this.values[this.graph.nextValue[net] || net] = value;
  }

  /** Does nothing, since this simulator's RAMs can be read from the first clock. */
  wakeRams(): void {}

  readonly level = (net: Net): number => this.values[net]!;

  /** Runs one clock. Its edge takes effect as the next one starts, so that `values` can be read in between. */
  run(): void {
    const { values, drivenNets, watchedNets, pending } = this;
    this.pending = [];
    for (let at = 0; at < pending.length; at += 2) this.set(pending[at]!, pending[at + 1]!);
    for (let at = 0; at < drivenNets.length; at++) this.set(drivenNets[at]!, this.driven[at]!);
    this.settle();
    for (let at = 0; at < watchedNets.length; at++) this.watched[at] = values[watchedNets[at]!]!;
    for (const memory of this.graph.memories) this.write(memory);
    this.onSettled?.();
  }

  private settle(): void {
    const { values, agenda } = this;
    const { tables, pins, registerAfter, reads } = this.graph;
    for (let net = agenda.take(0); net >= 0; net = agenda.take(net)) {
      const table = tables[net]!;
      const at = PINS * net;
      let value;
      if (table < 0) {
        const port = reads.get(net)!;
        const stored = findBase(port, this.level) + port.places[port.data.indexOf(net)]!;
        value = isWithin(port.memory, stored) ? values[stored]! : 0;
      } else {
        const row =
          values[pins[at]!]! |
          (values[pins[at + 1]!]! << 1) |
          (values[pins[at + 2]!]! << 2) |
          (values[pins[at + 3]!]! << 3);
        value = (table >> row) & 1;
      }
      if (value === values[net]) continue;
      this.set(net, value);
      if (registerAfter[net]) this.pending.push(registerAfter[net]!, value);
    }
  }

  private set(net: Net, value: number): void {
    if (this.values[net] === value) return;
    this.values[net] = value;
    this.agenda.addReaders(net);
    if (this.isFollowed[net]) this.onChange!(net);
  }

  private write(memory: Memory): void {
    const { values, pending } = this;
    const before = pending.length;
    for (const port of memory.writes) {
      if (!port.enables.some(this.level)) continue;
      const base = findBase(port, this.level);
      port.enables.forEach((enable, bit) => {
        const net = base + port.places[bit]!;
        if (!isWithin(memory, net)) this.overrun.add(memory);
        else if (values[enable]) pending.push(net, values[port.data[bit]!]!);
      });
    }
    if (pending.length > before) for (const { data } of memory.reads) for (const net of data) this.agenda.add(net);
  }
}
