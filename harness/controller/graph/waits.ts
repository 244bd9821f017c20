// Finds where the inputs can keep a token for as long as they like: self-loops, and the strongly connected components
// of the flip-flops. A structured spec names its loops. In the other forms they are those of a loop nesting forest.

import { groupBy, groups } from '../../common/lists.js';
import type { FlowSpec, Spec } from '../spec/model.js';
import { allSteps } from '../spec/walk.js';
import { type Guard, NEVER } from './bdd.js';
import { isFlipFlop, isGate, isLoopCounter, type Node, type TokenGraph } from './graph.js';
import type { Move, Moves } from './moves.js';

/** In cycles. It outlasts an 8-bit timeout. */
export const LONG_WAIT = 300;

/** Bounds the forest, which is as deep as the machine is long for an up-down counter. */
const MAX_NESTING = 8;

/** The ids of the flip-flops of a row or a loop that can keep a token, and can let it go. */
export type Wait = ReadonlySet<number>;

/** The graph without the edges that advance a counter. A loop that is counted is no wait, as it ends by itself. */
export function withoutCountedEdges(graph: TokenGraph): TokenGraph {
  const counted = new Set(graph.nodes.flatMap((node) => (node.kind === 'counter' ? node.edges : [])));
  const nodes = graph.nodes.map((node) =>
    node.edges.some((edge) => counted.has(edge))
      ? { ...node, edges: node.edges.filter((edge) => !counted.has(edge)) }
      : node,
  );
  return { ...graph, nodes };
}

/** `moves` are those of `withoutCountedEdges`. */
export function findWaits(spec: Spec, moves: Moves): Wait[] {
  const { graph, onward } = moves;
  const flipFlops = graph.nodes.filter(isFlipFlop).map(({ id }) => id);
  const successors = (id: number): number[] => (onward[id] ?? []).map(({ to }) => to.id);
  // A token that waits for other tokens, at a join or behind a pipeline, is held by their waits.
  const selfLoops = flipFlops.filter((id) => onward[id]?.some((move) => move.to.id === id && !isGated(move)));
  const initial = graph.nodes.filter((node) => isFlipFlop(node) && node.initial).map(({ id }) => id);
  const loops =
    spec.form === 'flow'
      ? loopBodies(spec, graph).flatMap((body) => components(body, successors))
      : nestedLoops(flipFlops, successors, initial);
  return groups([...selfLoops.map((id) => [id]), ...loops], (ids) => ids.sort((a, b) => a - b).join())
    .map(([ids]) => new Set(ids))
    .filter((wait) => [...wait].some((id) => exitGuard(moves, wait, id) !== NEVER));
}

/** What a move waits for beside the inputs. A pipeline's `times` never ends a wait, but a timeout does. */
const gatesBefore = ({ unless }: Move): Node[] => unless.filter((node) => isGate(node) || isLoopCounter(node));
const isGated = (move: Move): boolean => move.joins.length > 0 || gatesBefore(move).length > 0;

/** The inputs with which the token in flip-flop `id` may leave a wait, by a move or by disappearing. */
export function exitGuard({ guards, onward }: Moves, wait: Wait, id: number): Guard {
  const union = (moves: readonly Move[]): Guard => moves.reduce((sum, move) => guards.or(sum, move.guard), NEVER);
  const inside = (moves: readonly Move[]): Guard => union(moves.filter(({ to }) => wait.has(to.id)));
  const all = onward[id] ?? [];
  // Moves through the same gates are taken together, so one that forks out of the wait beside another is no exit.
  const gatesOf = (move: Move): string =>
    `${move.joins.map(({ join }) => join.id).join()}/${gatesBefore(move)
      .map((gate) => gate.id)
      .join()}`;
  const leaves = groups(all, gatesOf).reduce(
    (sum, moves) => guards.or(sum, guards.and(union(moves), guards.not(inside(moves)))),
    guards.not(union(all)),
  );
  return guards.and(leaves, guards.not(inside(all.filter((move) => !isGated(move)))));
}

/** The flip-flops in each loop and pipeline. */
function loopBodies({ flow }: FlowSpec, { nodes }: TokenGraph): number[][] {
  const byOwner = groupBy<Node, unknown>(nodes.filter(isFlipFlop), (node) =>
    isFlipFlop(node) && node.row ? node.row : node.scope?.step,
  );
  return allSteps(flow)
    .filter(({ kind }) => kind === 'while' || kind === 'loop' || kind === 'pipeline')
    .map((loop) => allSteps([loop]).flatMap((step) => byOwner.get(step.kind === 'do' ? step.row : step) ?? []))
    .map((body) => body.map(({ id }) => id));
}

/** Steensgaard's forest: the loops inside a loop are the components that are left without its entries. */
function nestedLoops(flipFlops: number[], successors: (id: number) => number[], initial: number[]): number[][] {
  const edges = flipFlops.flatMap((from) => successors(from).map((to) => ({ from, to })));
  const edgesTo = groupBy(edges, ({ to }) => to);
  function within(ids: number[], depth: number): number[][] {
    return (depth < MAX_NESTING ? components(ids, successors) : []).flatMap((loop) => {
      const members = new Set(loop);
      const isEntry = (id: number): boolean =>
        initial.includes(id) || (edgesTo.get(id) ?? []).some(({ from }) => !members.has(from));
      const rest = loop.filter((id) => !isEntry(id));
      return [loop, ...within(rest, depth + 1)];
    });
  }
  return within(flipFlops, 0);
}

/** Kosaraju's algorithm on the subgraph of `ids`, without recursion. Gives the components of two nodes or more. */
function components(ids: readonly number[], successors: (id: number) => number[]): number[][] {
  const predecessors = new Map(ids.map((id): [number, number[]] => [id, []]));
  for (const from of ids) for (const to of successors(from)) predecessors.get(to)?.push(from);

  const unvisited = new Set(ids);
  const postorder: number[] = [];
  const stack = ids.map((id) => ({ id, finished: false }));
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (top.finished) postorder.push(top.id);
    if (!unvisited.delete(top.id)) continue;
    stack.push({ id: top.id, finished: true });
    for (const id of successors(top.id)) stack.push({ id, finished: false });
  }

  const unassigned = new Set(ids);
  return postorder.reverse().flatMap((root) => {
    const component = unassigned.delete(root) ? [root] : [];
    for (const id of component)
      for (const from of predecessors.get(id) ?? []) if (unassigned.delete(from)) component.push(from);
    return component.length > 1 ? [component] : [];
  });
}
