// A flow that starts at once with a pipeline and never ends needs no idle row: a reset can put the token straight
// into the flip-flop that makes the pipeline's decisions.
import { BddManager } from '../graph/bdd.js';
import { Budget, withinBudget } from '../graph/budget.js';
import { type FlipFlop, isFlipFlop, isGate, type Node, sourcesOf, type TokenGraph } from '../graph/graph.js';
import { markingKey, Stepper } from '../graph/stepper.js';

const STEPS = 1000;

/** The same graph, unless no token returns to its idle row and another flip-flop does just what that row does. */
export function withoutIdleRow(graph: TokenGraph): TokenGraph {
  const [idle] = graph.nodes as [FlipFlop];
  const neverHigh = new Set<Node>([idle]);
  for (const gate of graph.nodes.filter(isGate)) if (gate.edges.length === 0) neverHigh.add(gate);
  if (!idle.edges.every(({ from }) => from !== idle && neverHigh.has(from))) return graph;
  const deciders = graph.issues.flatMap(({ starts }) => starts.map(({ from }) => from)).filter(isFlipFlop);
  const twin = deciders.find((flipFlop) => withinBudget(() => behaveAlike(graph, idle, flipFlop)));
  if (!twin) return graph;

  const sources = new Set(graph.nodes.filter((node) => node !== idle).flatMap(sourcesOf));
  const nodes = graph.nodes.filter((node) => node !== idle && (!neverHigh.has(node) || sources.has(node)));
  nodes.forEach((node, id) => Object.assign(node, { id, edges: node.edges.filter(({ from }) => from !== idle) }));
  Object.assign(twin, { initial: true, row: idle.row });
  return { ...graph, nodes };
}

/** Whether a lone token gives the same word and the same next marking in either flip-flop, for all inputs. */
function behaveAlike(graph: TokenGraph, ...flipFlops: [Node, Node]): boolean {
  const stepper = new Stepper(graph);
  const outcomes = new BddManager(new Budget(STEPS)).branch((holds) =>
    flipFlops
      .map(({ id }) => stepper.stepWith(new Map([[id, 1]]), holds))
      .map(({ word, next }) => `${word} ${markingKey(next)}`),
  );
  return [...outcomes].every(([, [one, other]]) => one === other);
}
