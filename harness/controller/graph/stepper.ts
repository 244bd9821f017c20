// Event-driven, levelised simulation of a token graph.
import type { Counters } from '../reference/acceleration.js';
import { type Holds, reading } from '../reference/machine.js';
import { evaluate } from '../spec/condition.js';
import { defaultWord, outputMask } from '../spec/ports.js';
import { type Counter, type Edge, isGate, isLoopCounter, type Node, type TokenGraph } from './graph.js';

/** What the flip-flops and counters hold: a count by node id, with 1 for a token. Those at 0 are left out. */
export type Marking = ReadonlyMap<number, number>;

/** One cycle of a token graph. */
export interface Cycle {
  /** The bits of the control word that differ from the defaults. */
  readonly word: bigint;
  /** The nodes that are high, and the edges that carry a token. */
  readonly high: ReadonlySet<Node>;
  readonly carrying: readonly Edge[];
  readonly next: Marking;
  /** Decides any condition as this cycle did. */
  readonly holds: Holds;
}

export interface Departure {
  readonly edge: Edge;
  readonly to: Node;
}

/** The edges that leave each node, by its id. Those that clear a counter are not among them. */
export function departuresOf({ nodes }: TokenGraph): Departure[][] {
  const departures = nodes.map((): Departure[] => []);
  for (const to of nodes) for (const edge of to.edges) departures[edge.from.id]?.push({ edge, to });
  return departures;
}

/** A cycle takes time in proportion to the tokens, and not to the size of the graph. */
export class Stepper {
  readonly initial: Marking;
  private readonly departures: Departure[][];
  private readonly outputs: bigint;

  constructor(private readonly graph: TokenGraph) {
    this.departures = departuresOf(graph);
    this.outputs = outputMask(graph);
    this.initial = new Map(
      graph.nodes.filter((node) => node.kind === 'flipFlop' && node.initial).map(({ id }) => [id, 1]),
    );
  }

  step(marking: Marking, inputs: bigint): Cycle {
    return this.stepWith(marking, (condition) => evaluate(condition, inputs));
  }

  stepWith(marking: Marking, inputsHold: Holds): Cycle {
    const holds = this.graph.reads ? reading(this.graph, readWord(this.graph, marking), inputsHold) : inputsHold;
    const high = new Set<Node>();
    const next = new Map<number, number>();
    const carries = ({ from, when, gate }: Edge): boolean =>
      high.has(from) && (!gate || high.has(gate.node) === gate.is) && holds(when);

    // Collects all that a token could reach, and then evaluates it in topological order.
    const tokens: Node[] = [];
    const counters: Node[] = [];
    for (const [id, count] of marking) {
      const node = this.graph.nodes[id] as Node;
      (node.kind === 'counter' ? counters : tokens).push(node);
      if (node.kind !== 'counter' || count === node.limit) high.add(node);
    }
    const arrivals = new Map<Node, Edge[]>();
    for (const { id } of tokens) {
      for (const { edge, to } of this.departures[id] ?? []) {
        if (!holds(edge.when)) continue;
        if (arrivals.get(to)?.push(edge)) continue;
        arrivals.set(to, [edge]);
        if (isGate(to)) tokens.push(to);
      }
    }

    const carrying: Edge[] = [];
    const rank = (node: Node): number => (isGate(node) ? node.id : node.id + this.graph.nodes.length);
    for (const node of [...arrivals.keys()].sort((a, b) => rank(a) - rank(b))) {
      const before = carrying.length;
      for (const edge of arrivals.get(node) ?? []) if (carries(edge)) carrying.push(edge);
      if (carrying.length - before < (node.kind === 'join' ? node.edges.length : 1)) continue;
      if (isGate(node)) high.add(node);
      else next.set(node.id, node.kind === 'counter' ? (marking.get(node.id) ?? 0) + 1 : 1);
    }
    for (const node of counters) {
      if (!next.has(node.id)) next.set(node.id, marking.get(node.id) ?? 0);
    }
    for (const id of next.keys()) {
      const node = this.graph.nodes[id] as Node;
      if (node.kind === 'counter' && node.clear.some(carries)) next.delete(id);
    }

    let word = 0n;
    for (const node of high) word |= node.word.value;
    return { word: word & this.outputs, high, carrying, next, holds };
  }
}

/** The values of the resources that conditions read, which rows alone drive. */
function readWord({ nodes, reads = [] }: TokenGraph, marking: Marking): bigint {
  let flips = 0n;
  for (const id of marking.keys()) flips |= (nodes[id] as Node).word.value;
  return flips ^ defaultWord({ resources: reads });
}

export function markingKey(marking: Marking): string {
  return [...marking].sort(([a], [b]) => a - b).join(' ');
}

/** The loop counters in a graph's markings, by node id. */
export function markingCounters({ nodes }: TokenGraph): Counters<Marking, number> {
  const counts = ([id]: [number, number]): boolean => isLoopCounter(nodes[id] as Node);
  const others = (marking: Marking): [number, number][] => [...marking].filter((entry) => !counts(entry));
  return {
    shape: (marking) => markingKey(new Map(others(marking))),
    counts: (marking) => new Map([...marking].filter(counts)),
    limitOf: (id) => (nodes[id] as Counter).limit,
    withCounts: (marking, given) => new Map([...others(marking), ...given]),
  };
}
