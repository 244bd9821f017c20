import { listPortNets, NetlistTarget } from '../../../board/netlist-target.js';
import type { Net } from '../../../fpga/circuit.js';
import { EventSimulator } from '../../../fpga/inside/event-simulator.js';
import { Graph } from '../../../fpga/inside/graph.js';
import type { NamedCircuit, Signal } from '../../../fpga/inside/signals.js';
import type { Drive } from '../../../vectors/machine.js';
import type { Vector } from '../../../vectors/vector.js';

/** Steps a design on the host, and shows its signals as they are when a cycle's outputs are sampled. */
export class SignalReplay {
  readonly signals: readonly Signal[];
  readonly simulator: EventSimulator;
  /** By net: the indices of the signals that have it. */
  readonly signalsOn: (number[] | undefined)[];
  /** Is called in each of the chip's clocks. In the one that is sampled, it gets the signals that may have changed. */
  onClock?: (changed?: ReadonlySet<number>) => void;
  private readonly target: NetlistTarget;
  private readonly changed: Set<number>;
  /** The clocks that are to pass before the one that is sampled. */
  private untilSample = -1;

  constructor(readonly circuit: NamedCircuit) {
    const graph = new Graph(circuit);
    const simulator = (this.simulator = new EventSimulator(graph, ...listPortNets(circuit)));
    this.target = new NetlistTarget(simulator, circuit);
    this.signals = circuit.signals;
    this.changed = new Set(circuit.signals.keys());
    this.signalsOn = new Array<undefined>(graph.size).fill(undefined);
    for (const index of circuit.signals.keys()) {
      for (const net of this.listNets(index)) {
        (this.signalsOn[net] ??= []).push(index);
        simulator.isFollowed[net] = 1;
      }
    }
    simulator.onChange = (net) => {
      for (const index of this.signalsOn[net]!) this.changed.add(index);
    };
    simulator.onSettled = () => {
      if (this.untilSample-- !== 0) return this.onClock?.();
      this.onClock?.(this.changed);
      this.changed.clear();
    };
  }

  step(vector: Drive & Pick<Vector, 'first' | 'powerOn'>): void {
    this.target.prepare(vector);
    this.untilSample = this.circuit.cycle.lead;
    this.target.advance(vector);
  }

  get outputs(): bigint {
    return this.target.outputs;
  }

  listNets(signal: number): Net[] {
    return this.signals[signal]!.nets.filter((net) => net !== undefined);
  }

  /** A signal's binary digits, as a dump writes them. */
  read(signal: number, values = this.simulator.values): string {
    let digits = '';
    for (const net of this.signals[signal]!.nets) digits = (net === undefined ? 'x' : '01x'[values[net]!]!) + digits;
    return digits;
  }

  /** The signals that can reach some nets, nearest first. The search ends at those for which `endsAt` holds. */
  listFeeding(nets: readonly Net[], endsAt: (signal: number) => boolean = () => false): number[] {
    const { graph } = this.simulator;
    const [seen, found] = [new Set(nets.flatMap((net) => graph.listSources(net))), new Set<number>()];
    for (const net of seen) {
      const own = net > 1 ? (this.signalsOn[net] ?? []).filter((signal) => this.signals[signal]!.kind !== 'clock') : [];
      for (const signal of own) found.add(signal);
      if (!own.some(endsAt)) for (const source of graph.listSources(net)) seen.add(source);
    }
    return [...found];
  }
}
