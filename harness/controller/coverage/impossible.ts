// Static unreachability analysis. It over-approximates what can be reached, so a point that it rules out never happens.

import { pairAnalysis } from '../check/pairs.js';
import { STEPS } from '../check/verify.js';
import { Budget, withinBudget } from '../graph/budget.js';
import type { Edge, TokenGraph } from '../graph/graph.js';
import { Moves } from '../graph/moves.js';
import { durationOf } from '../spec/duration.js';
import type { Controller } from '../spec/model.js';
import type { Point, PointOf } from './points.js';

/** Those of `points` that the controller's structure rules out. It needs no search of the state space. */
export function impossible(controller: Controller, graph: TokenGraph, points: readonly Point[]): Set<Point> {
  const budget = new Budget(STEPS.pairs / 4);
  const ruledOut = new Set<Point>();
  withinBudget(() => {
    const moves = new Moves(graph, budget);
    const { reached } = pairAnalysis(controller, moves, budget).finish();
    const dead = (edges: readonly Edge[]): boolean =>
      ![...moves.approach(edges).keys()].some((flipFlop) => reached.has(flipFlop));
    const isImpossible = (point: Point): boolean => {
      if (point.kind === 'aborts' && alwaysEndsBody(point, moves)) return true;
      if ('flipFlop' in point) return !reached.has(point.flipFlop);
      if (point.kind === 'waits') return point.wait.size > 0 && !point.flipFlops.some((each) => reached.has(each));
      if (point.kind === 'conditions') return dead([point.probe]);
      if (point.kind === 'edges') return dead([point.edge]);
      if (point.kind === 'pipelines') return dead(point.issue.starts) || (point.delayed && dead(point.issue.delays));
      const { arms } = point.explicitJoin;
      const waits = arms.filter((_, arm) => point.last !== undefined && arm !== point.last);
      return (
        arms.some(({ ready }) => dead(ready.edges)) ||
        waits.some(({ held }) => !reached.has(held)) ||
        !lengthsAllow(controller, point)
      );
    };
    for (const point of points) if (isImpossible(point)) ruledOut.add(point);
  });
  return ruledOut;
}

/** Whether the only token of a timeout's body leaves it from this row. The timer guards each move that stays inside. */
function alwaysEndsBody({ abort: { step, timer }, flipFlop }: PointOf<'aborts'>, { onward }: Moves): boolean {
  const staysInside = onward[flipFlop.id]?.some(({ unless }) => unless.includes(timer!));
  return timer !== undefined && flipFlop.scope?.step === step && !staysInside;
}

/** Whether the lengths of a par's branches allow them to end in this order. */
function lengthsAllow({ schedule }: Controller, { explicitJoin, last }: Point & { kind: 'joins' }): boolean {
  const par = explicitJoin.arms[0]?.held.scope?.step;
  const durations = par?.kind === 'par' ? par.branches.map((branch) => durationOf(branch, schedule)) : [];
  const latest = durations[last ?? -1]?.max;
  if (latest !== undefined) return durations.every(({ min }, arm) => arm === last || min < latest);
  return durations.every(({ max }) => max > 0 && durations.every(({ min }) => min <= max));
}
