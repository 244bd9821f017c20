// Replays the tour, and notes the inputs that lead to states which steering cannot be relied on to reach.

import type { Node, TokenGraph } from '../graph/graph.js';
import { markingKey, Stepper, type Cycle, type Marking } from '../graph/stepper.js';
import type { Run, WaitCrosser } from './holds.js';

/** Inputs from reset. */
export type Prefix = () => Run;

/** After `prefix`, `inputs` change a flip-flop or a counter that depends on other tokens, as at a join. */
export interface GatedChange {
  readonly node: Node;
  readonly prefix: Prefix;
  readonly inputs: bigint;
}

export interface Prefixes {
  /** By flip-flop id: it is high after these inputs. One that is absent is not known to be reachable. */
  readonly toFlipFlop: ReadonlyMap<number, Prefix>;
  readonly gatedChanges: readonly GatedChange[];
}

/** For each node and direction, as a fault can be harmless in one state and not in another. */
const STATES_PER_CHANGE = 3;

export function findPrefixes(graph: TokenGraph, runs: readonly Run[], crosser: WaitCrosser): Prefixes {
  const stepper = new Stepper(graph);
  const initial = markingKey(stepper.initial);
  const toFlipFlop = new Map<number, Prefix>([...stepper.initial.keys()].map((id) => [id, () => []]));
  const changes = new Map<string, Map<string, GatedChange>>();
  for (const run of runs) {
    let [marking, lastInitial] = [stepper.initial, 0];
    for (const [at, inputs] of run.entries()) {
      if (typeof inputs !== 'bigint') {
        marking = crosser.after(marking, inputs);
        continue;
      }
      const key = markingKey(marking);
      const start = key === initial ? (lastInitial = at) : lastInitial;
      const cycle = stepper.step(marking, inputs);
      for (const id of cycle.next.keys()) if (!toFlipFlop.has(id)) toFlipFlop.set(id, () => run.slice(start, at + 1));
      for (const node of gatedChangesIn(graph, marking, cycle)) {
        const change = `${node.id} ${cycle.next.has(node.id)}`;
        const byState = changes.get(change) ?? new Map<string, GatedChange>();
        changes.set(change, byState);
        if (byState.size < STATES_PER_CHANGE && !byState.has(key))
          byState.set(key, { node, inputs, prefix: () => run.slice(start, at) });
      }
      marking = cycle.next;
    }
  }
  // One state of each change comes first, in case there is no room for all.
  const lists = [...changes.values()].map((byState) => [...byState.values()]);
  const ranks = Array.from({ length: STATES_PER_CHANGE }, (_, rank) => lists.flatMap((list) => list[rank] ?? []));
  return { toFlipFlop, gatedChanges: ranks.flat() };
}

/** In a cycle in which a gate or a join lets a token pass: the nodes that change, but for rows that only pass one on. */
function gatedChangesIn({ nodes }: TokenGraph, before: Marking, { carrying, next }: Cycle): Node[] {
  if (!carrying.some(({ from, gate }) => gate !== undefined || from.kind === 'join')) return [];
  const isGated = (node: Node): boolean =>
    node.kind !== 'flipFlop' ||
    !node.row ||
    carrying.some((edge) => (edge.gate || edge.from.kind !== 'flipFlop') && node.edges.includes(edge));
  return [...new Set([...before.keys(), ...next.keys()])]
    .filter((id) => before.get(id) !== next.get(id))
    .map((id) => nodes[id] as Node)
    .filter(isGated);
}
