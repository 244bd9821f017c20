import { Budget, withinBudget } from '../graph/budget.js';
import type { Node, TokenGraph } from '../graph/graph.js';
import { Moves } from '../graph/moves.js';
import { PairAnalysis } from './pairs.js';
import { STEPS } from './verify.js';

/** Tells whether two flip-flops may be high together. False is a proof; past the budget, the answer is always true. */
export function concurrency(graph: TokenGraph): (a: Node, b: Node) => boolean {
  const budget = new Budget(STEPS.pairs);
  const structured = graph.nodes.some(({ scope }) => scope);
  const analysis = withinBudget(() =>
    new PairAnalysis(new Moves(graph, budget), budget, structured ? () => true : undefined).finish(),
  );
  return (a, b) => analysis?.together(a, b) ?? true;
}
