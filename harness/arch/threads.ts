// Finds flip-flops that can share an encoded register: from the structure of a flow, and elsewhere by first-fit
// colouring of the graph in which two flip-flops are adjacent if they can be high concurrent.
import { concurrency } from '../check/concurrency.js';
import { isLatch, scopesOf, sourcesOf } from '../graph/graph.js';
import type { Edge, Latch, Node, Scope, TokenGraph } from '../graph/graph.js';
import { departuresOf } from '../graph/stepper.js';
import { groupBy, groups } from '../lists.js';
import { TRUE } from '../spec/condition.js';
import type { Spec } from '../spec/model.js';
import type { Thread } from '../verilog/thread.js';

/** Flip-flops of which at most one is ever high. */
export type ExclusiveSet = readonly Latch[];

/** Covers a graph's flip-flops with few exclusive sets. */
export function exclusiveSetsOf(graph: TokenGraph, form: Spec['form']): ExclusiveSet[] {
  const latches = graph.nodes.filter(isLatch);
  if (form === 'table') return [latches];
  let concurrent: ReturnType<typeof concurrency> | undefined;
  const colour = (some: readonly Latch[]): Latch[][] =>
    firstFit(some, (a, b) => (concurrent ??= concurrency(graph))(a, b));
  return form === 'graph' ? colour(depthFirst(graph)) : byStructure(latches, 0, colour);
}

/** Consecutive steps share sets, and each branch of a par has its own. */
function byStructure(latches: readonly Latch[], depth: number, colour: (some: ExclusiveSet) => Latch[][]): Latch[][] {
  const scopeOf = (latch: Latch): Scope | undefined => scopesOf(latch.scope)[depth];
  const sets: Latch[][] = [];
  for (const [step, members] of groupBy(latches, (latch) => scopeOf(latch)?.step)) {
    const branches = groups(members, (latch) => scopeOf(latch)?.branch);
    let own: Latch[][] = [members];
    if (step?.kind === 'pipeline') own = branches.flatMap(colour);
    else if (step) own = branches.flatMap((branch) => byStructure(branch, depth + 1, colour));
    own.forEach((set, index) => set.forEach((latch) => (sets[index] ??= []).push(latch)));
  }
  return sets.map((set) => set.sort((a, b) => a.id - b.id));
}

/** The flip-flops in depth-first order, so that neighbours tend to get the same colour. */
function depthFirst(graph: TokenGraph): Latch[] {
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

/** Puts each item in the first group with which it has no conflict. */
function firstFit<Item>(items: readonly Item[], conflict: (a: Item, b: Item) => boolean): Item[][] {
  const colours: Item[][] = [];
  for (const item of items) {
    const group = colours.find((members) => !members.some((member) => conflict(member, item)));
    if (group) group.push(item);
    else colours.push([item]);
  }
  return colours;
}

/** A state machine for each set of more than one flip-flop. */
export function threadsOf(graph: TokenGraph, sets: readonly ExclusiveSet[], occupied: boolean): Thread[] {
  const readers = groupBy(graph.nodes.flatMap(sourcesOf), (node) => node);
  return sets
    .filter((set) => set.length > 1)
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
      const observed = latches.filter((latch) => (readers.get(latch)?.length ?? 0) > Number(successors.has(latch)));
      return { latches, occupied, successors, entries, observed };
    });
}
