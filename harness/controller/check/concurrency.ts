import { Budget, withinBudget } from '../graph/budget.js';
import type { Node, TokenGraph } from '../graph/graph.js';
import { Moves } from '../graph/moves.js';
import { PairAnalysis } from './pairs.js';
import { STEPS } from './verify.js';

/** The concurrency relation: whether two flip-flops may be high together. Out of budget, it is true of all. */
export function concurrency(graph: TokenGraph): (a: Node, b: Node) => boolean {
  const budget = new Budget(STEPS.pairs);
  const structured = graph.nodes.some(({ scope }) => scope);
  const analysis = withinBudget(() =>
    new PairAnalysis(new Moves(graph, budget), budget, structured ? () => true : undefined).finish(),
  );
  return (a, b) => analysis?.together(a, b) ?? true;
}
