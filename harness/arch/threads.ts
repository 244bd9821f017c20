import { concurrency } from '../check/concurrency.js';
import { isLatch, scopesOf, sourcesOf } from '../graph/graph.js';
import type { Edge, Latch, Node, Scope, TokenGraph } from '../graph/graph.js';
import { departuresOf } from '../graph/stepper.js';
import { groupBy, groups } from '../lists.js';
import { TRUE } from '../spec/condition.js';
import type { Spec } from '../spec/model.js';
import type { Thread } from '../verilog/thread.js';

/** Latches of which no two are ever high together. */
export type Lane = readonly Latch[];

/** Puts each latch of a graph in a lane, with few lanes. */
export function lanesOf(graph: TokenGraph, form: Spec['form']): Lane[] {
  const latches = graph.nodes.filter(isLatch);
  if (form === 'table') return [latches];
  let together: ReturnType<typeof concurrency> | undefined;
  const colour = (some: readonly Latch[]): Latch[][] =>
    firstFit(some, (a, b) => (together ??= concurrency(graph))(a, b));
  return form === 'graph' ? colour(alongEdges(graph)) : byStructure(latches, 0, colour);
}

/** Steps that follow each other use the same lanes, and the branches of a par use lanes side by side. */
function byStructure(latches: readonly Latch[], depth: number, colour: (some: Lane) => Latch[][]): Latch[][] {
  const scopeOf = (latch: Latch): Scope | undefined => scopesOf(latch.scope)[depth];
  const lanes: Latch[][] = [];
  for (const [step, members] of groupBy(latches, (latch) => scopeOf(latch)?.step)) {
    const branches = groups(members, (latch) => scopeOf(latch)?.branch);
    let own: Latch[][] = [members];
    if (step?.kind === 'pipeline') own = branches.flatMap(colour);
    else if (step) own = branches.flatMap((branch) => byStructure(branch, depth + 1, colour));
    own.forEach((lane, index) => lane.forEach((latch) => (lanes[index] ??= []).push(latch)));
  }
  return lanes.map((lane) => lane.sort((a, b) => a.id - b.id));
}

/** The latches in the order in which a token could pass them, so that neighbours come to share a lane. */
function alongEdges(graph: TokenGraph): Latch[] {
  const departures = departuresOf(graph);
  const seen = new Set<Node>();
  const latches = graph.nodes.filter(isLatch);
  const stack: Node[] = [...latches.filter(({ initial }) => initial), ...latches].reverse();
  for (let node = stack.pop(); node; node = stack.pop()) {
    if (seen.has(node)) continue;
    seen.add(node);
    for (const { to } of departures[node.id]?.toReversed() ?? []) stack.push(to);
  }
  return [...seen].filter(isLatch);
}

/** Puts each item in the first group that has nothing it clashes with. */
function firstFit<Item>(items: readonly Item[], clash: (a: Item, b: Item) => boolean): Item[][] {
  const made: Item[][] = [];
  for (const item of items) {
    const group = made.find((members) => !members.some((member) => clash(member, item)));
    if (group) group.push(item);
    else made.push([item]);
  }
  return made;
}

/** Each lane as a state machine. A lane of one latch is left as the flip-flop that it is. */
export function threadsOf(graph: TokenGraph, lanes: readonly Lane[], occupied: boolean): Thread[] {
  const readers = groupBy(graph.nodes.flatMap(sourcesOf), (node) => node);
  return lanes
    .filter((lane) => lane.length > 1)
    .map((latches) => {
      const members = new Set<Node>(latches);
      const successors = new Map<Node, Latch>();
      const entries = new Map<Latch, Edge[]>();
      for (const latch of latches) {
        for (const edge of latch.edges) {
          const follows = members.has(edge.from) && edge.when === TRUE && !edge.gate && !successors.has(edge.from);
          if (follows) successors.set(edge.from, latch);
          else if (!entries.get(latch)?.push(edge)) entries.set(latch, [edge]);
        }
      }
      const watched = latches.filter((latch) => (readers.get(latch)?.length ?? 0) > Number(successors.has(latch)));
      return { latches, occupied, successors, entries, watched };
    });
}
