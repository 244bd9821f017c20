// Finds flip-flops that can share an encoded register: from the structure of a flow, and elsewhere by first-fit
// colouring of the graph in which two flip-flops are adjacent if they can be high together.
import { groupBy, groups } from '../../common/lists.js';
import { concurrency } from '../check/concurrency.js';
import { isFlipFlop, scopesOf, sourcesOf } from '../graph/graph.js';
import type { Edge, FlipFlop, Node, Scope, TokenGraph } from '../graph/graph.js';
import { departuresOf } from '../graph/stepper.js';
import { TRUE } from '../spec/condition.js';
import type { Spec } from '../spec/model.js';
import type { Thread } from '../verilog/thread.js';

/** Flip-flops of which at most one is ever high. */
export type ExclusiveSet = readonly FlipFlop[];

/** Covers a graph's flip-flops with few exclusive sets. */
export function findExclusiveSets(graph: TokenGraph, form: Spec['form']): ExclusiveSet[] {
  const flipFlops = graph.nodes.filter(isFlipFlop);
  if (form === 'table') return [flipFlops];
  let concurrent: ReturnType<typeof concurrency> | undefined;
  const colour = (some: readonly FlipFlop[]): FlipFlop[][] =>
    firstFit(some, (a, b) => (concurrent ??= concurrency(graph))(a, b));
  return form === 'graph' ? colour(depthFirst(graph)) : byStructure(flipFlops, 0, colour);
}

/** Consecutive steps share sets, and each branch of a par has its own. */
function byStructure(
  flipFlops: readonly FlipFlop[],
  depth: number,
  colour: (some: ExclusiveSet) => FlipFlop[][],
): FlipFlop[][] {
  const scopeOf = (flipFlop: FlipFlop): Scope | undefined => scopesOf(flipFlop.scope)[depth];
  const sets: FlipFlop[][] = [];
  for (const [step, members] of groupBy(flipFlops, (flipFlop) => scopeOf(flipFlop)?.step)) {
    const branches = groups(members, (flipFlop) => scopeOf(flipFlop)?.branch);
    let own: FlipFlop[][] = [members];
    if (step?.kind === 'pipeline') own = branches.flatMap(colour);
    else if (step) own = branches.flatMap((branch) => byStructure(branch, depth + 1, colour));
    own.forEach((set, index) => set.forEach((flipFlop) => (sets[index] ??= []).push(flipFlop)));
  }
  return sets.map((set) => set.sort((a, b) => a.id - b.id));
}

/** The flip-flops in depth-first order, so that neighbours tend to get the same colour. */
function depthFirst(graph: TokenGraph): FlipFlop[] {
  const departures = departuresOf(graph);
  const seen = new Set<Node>();
  const flipFlops = graph.nodes.filter(isFlipFlop);
  const stack: Node[] = [...flipFlops.filter(({ initial }) => initial), ...flipFlops].reverse();
  for (let node = stack.pop(); node; node = stack.pop()) {
    if (seen.has(node)) continue;
    seen.add(node);
    for (const { to } of departures[node.id]?.toReversed() ?? []) stack.push(to);
  }
  return [...seen].filter(isFlipFlop);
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
export function splitIntoThreads(graph: TokenGraph, sets: readonly ExclusiveSet[], occupied: boolean): Thread[] {
  const readers = groupBy(graph.nodes.flatMap(sourcesOf), (node) => node);
  return sets
    .filter((set) => set.length > 1)
    .map((flipFlops) => {
      const members = new Set<Node>(flipFlops);
      const successors = new Map<Node, FlipFlop>();
      const entries = new Map<FlipFlop, Edge[]>();
      for (const flipFlop of flipFlops) {
        for (const edge of flipFlop.edges) {
          const follows = members.has(edge.from) && edge.when === TRUE && !edge.gate && !successors.has(edge.from);
          if (follows) successors.set(edge.from, flipFlop);
          else if (!entries.get(flipFlop)?.push(edge)) entries.set(flipFlop, [edge]);
        }
      }
      const observed = flipFlops.filter(
        (flipFlop) => (readers.get(flipFlop)?.length ?? 0) > Number(successors.has(flipFlop)),
      );
      return { flipFlops, occupied, successors, entries, observed };
    });
}
