// Merges the flip-flops of a token graph that need not be told apart, without building the product of its threads.
import { groupBy, groups } from '../../common/lists.js';
import { refineClasses } from '../arch/refinement.js';
import {
  type Edge,
  edgesInto,
  isFlipFlop,
  isGate,
  type Node,
  rewire,
  scopesOf,
  sourcesOf,
  type TokenGraph,
} from '../graph/graph.js';
import { formatCondition } from '../spec/condition.js';
import type { Word } from '../spec/model.js';

/** Changes the nodes of `graph`, which is of no further use. */
export const mergeRows = (graph: TokenGraph): TokenGraph => mergeAlikeFutures(mergeLockstep(graph));

const describeEdge = ({ when, gate }: Edge, classOf: (id: number) => number): string =>
  `${formatCondition(when)} ${gate ? `${gate.is} ${classOf(gate.node.id)}` : ''}`;

/** Flip-flops that get their tokens in the same way are always high together, as in threads that run in step. */
function mergeLockstep(graph: TokenGraph): TokenGraph {
  const { nodes } = graph;
  const links = groupBy(
    nodes.flatMap((to) => sourcesOf(to).map((from) => ({ from, to }))),
    ({ from }) => from.id,
  );
  const classes = refineClasses(
    nodes.length,
    (id) => (links.get(id) ?? []).map(({ to }) => to.id),
    (id, classOf) => {
      const node = nodes[id]!;
      const list = (edges: readonly Edge[]): string[] =>
        edges.map((edge) => `${classOf(edge.from.id)} ${describeEdge(edge, classOf)}`).sort();
      const own = node.kind === 'counter' ? [node.limit, list(node.clear)] : isFlipFlop(node) && node.initial;
      return JSON.stringify([node.kind, own, list(node.edges)]);
    },
  );
  // The longest thread takes in the others, so that one register can hold them all. Gates keep their order.
  const lengths = groupBy(nodes, ({ scope }) => scope);
  const lengthOf = (node: Node): number => (isGate(node) ? 0 : lengths.get(node.scope)!.length);
  const alike = groups(nodes, ({ id }) => classes[id]).map((same) => same.sort((a, b) => lengthOf(b) - lengthOf(a)));
  for (const [keeper, ...others] of alike) {
    const either = (part: keyof Word): bigint =>
      others.reduce((bits, { word }) => bits | word[part], keeper.word[part]);
    Object.assign(keeper, { word: { value: either('value'), claims: either('claims') } });
  }
  return keepFirstOfEach(graph, alike);
}

/** Rows of one thread with the same word and the same ways out are one row, as are the two tests of a `while`. */
function mergeAlikeFutures(graph: TokenGraph): TokenGraph {
  const { nodes } = graph;
  const links = groupBy(
    nodes.flatMap((to) => edgesInto(to).map((edge) => ({ edge, to, clears: !to.edges.includes(edge) }))),
    ({ edge }) => edge.from.id,
  );
  const scopes = new Map([...new Set(nodes.map(({ scope }) => scope))].map((scope, index) => [scope, index]));
  const classes = refineClasses(
    nodes.length,
    (id) => nodes[id]!.edges.map(({ from }) => from.id),
    (id, classOf) => {
      const node = nodes[id]!;
      if (!isFlipFlop(node) || scopesOf(node.scope).some(({ step }) => step.kind === 'pipeline')) return `only ${id}`;
      const exits = (links.get(id) ?? []).map(
        ({ edge, to, clears }) => `${classOf(to.id)} ${clears} ${describeEdge(edge, (gate) => gate)}`,
      );
      return [node.word.value, node.word.claims, scopes.get(node.scope), ...exits.sort()].join();
    },
  );
  const alike = groups(nodes, ({ id }) => classes[id]);
  const keepers = new Set(alike.map(([keeper]) => keeper));
  const fromKeepers = (edges: readonly Edge[]): Edge[] => edges.filter(({ from }) => keepers.has(from));
  for (const same of alike) {
    const [keeper] = same;
    Object.assign(keeper, { edges: same.flatMap(({ edges }) => fromKeepers(edges)) });
    if (keeper.kind === 'counter') Object.assign(keeper, { clear: fromKeepers(keeper.clear) });
    if (same.some((node) => isFlipFlop(node) && node.initial)) Object.assign(keeper, { initial: true });
  }
  return keepFirstOfEach(graph, alike);
}

/** The first node of each list stands for the rest. */
function keepFirstOfEach(graph: TokenGraph, alike: readonly (readonly [Node, ...Node[]])[]): TokenGraph {
  const keeperOf = new Map(alike.flatMap((same) => same.map((node) => [node, same[0]])));
  const nodes = graph.nodes.filter((node) => keeperOf.get(node) === node);
  nodes.forEach((node, id) => rewire(Object.assign(node, { id }), (source) => keeperOf.get(source)!));
  return { ...graph, nodes, explicitJoins: [], issues: [], aborts: [] };
}
