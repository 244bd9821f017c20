import { pairAnalysis } from '../check/pairs.js';
import { STEPS } from '../check/verify.js';
import { Guards } from '../graph/bdd.js';
import { Budget, withinBudget } from '../graph/budget.js';
import type { Edge, TokenGraph } from '../graph/graph.js';
import { Moves } from '../graph/moves.js';
import { everyCycle } from '../graph/search.js';
import { Stepper, type Cycle, type Marking } from '../graph/stepper.js';
import { durationOf } from '../spec/duration.js';
import type { Controller } from '../spec/model.js';
import { situationKey, type Point, type Points } from './points.js';

const SURVEY_STEPS = 300_000;

/**
 * Searches all input sequences for `wanted` points. Gives the shortest inputs for each that it finds, and whether it
 * is certain that there are none for the rest.
 */
export function survey(
  graph: TokenGraph,
  points: Points,
  wanted: readonly Point[],
): { ways: Map<Point, () => bigint[]>; complete: boolean } {
  const stepper = new Stepper(graph);
  const ways = new Map<Point, () => bigint[]>();
  const open = new Set(wanted);
  const budget = new Budget(SURVEY_STEPS);
  type State = { marking: Marking; previous?: Cycle };
  const cycles = everyCycle<State, { hits: Point[] }>(
    {
      initial: { marking: stepper.initial },
      key: ({ marking, previous }) => situationKey(graph, marking, previous),
      step({ marking, previous }, holds) {
        const cycle = stepper.stepWith(marking, holds);
        return { hits: points.hitBy(cycle, previous), next: { marking: cycle.next, previous: cycle } };
      },
    },
    new Guards(budget),
    budget,
  );
  const complete = withinBudget(() => {
    for (const [{ hits }, inputs] of open.size > 0 ? cycles : []) {
      for (const point of hits) if (open.delete(point)) ways.set(point, inputs);
      if (open.size === 0) break;
    }
    return true;
  });
  return { ways, complete: complete ?? false };
}

/** Those of `points` that the shape of the controller rules out, however large it is. */
export function impossible(controller: Controller, graph: TokenGraph, points: readonly Point[]): Set<Point> {
  const budget = new Budget(STEPS.pairs / 4);
  const found = withinBudget(() => {
    const moves = new Moves(graph, budget);
    const { reached } = pairAnalysis(controller, moves, budget).finish();
    const dead = (edges: readonly Edge[]): boolean =>
      ![...moves.approach(edges).keys()].some((flipFlop) => reached.has(flipFlop));
    return points.filter((point) => {
      if (point.kind === 'rows') return !reached.has(point.flipFlop);
      if (point.kind === 'edges') return dead([point.edge]);
      if (point.kind === 'pipelines') return dead(point.issue.starts) || (point.delayed && dead(point.issue.delays));
      const { arms } = point.explicitJoin;
      const waits = arms.filter((_, arm) => point.last !== undefined && arm !== point.last);
      return (
        arms.some(({ ready }) => dead(ready.edges)) ||
        waits.some(({ held }) => !reached.has(held)) ||
        !inTime(controller, point)
      );
    });
  });
  return new Set(found);
}

/** Whether the lengths of a par's branches allow them to end in this order. */
function inTime({ schedule }: Controller, { explicitJoin, last }: Point & { kind: 'joins' }): boolean {
  const par = explicitJoin.arms[0]?.held.scope?.step;
  const durations = par?.kind === 'par' ? par.branches.map((branch) => durationOf(branch, schedule)) : [];
  const latest = durations[last ?? -1]?.max;
  if (latest !== undefined) return durations.every(({ min }, arm) => arm === last || min < latest);
  return durations.every(({ max }) => max > 0 && durations.every(({ min }) => min <= max));
}
