// Explicit-state reachability, by breadth-first search from reset.

import { Guards } from '../graph/bdd.js';
import { Budget, withinBudget } from '../graph/budget.js';
import type { TokenGraph } from '../graph/graph.js';
import { everyCycle } from '../graph/search.js';
import { Stepper, type Cycle, type Marking } from '../graph/stepper.js';
import { stateKey, type Point, type Points } from './points.js';

const SEARCH_STEPS = 300_000;

/**
 * Searches all input sequences for `wanted` points. Gives the shortest inputs for each that it finds, and whether it
 * is certain that there are none for the rest.
 */
export function shortestTraces(
  graph: TokenGraph,
  points: Points,
  wanted: readonly Point[],
): { traces: Map<Point, () => bigint[]>; complete: boolean } {
  const stepper = new Stepper(graph);
  const traces = new Map<Point, () => bigint[]>();
  const open = new Set(wanted);
  const budget = new Budget(SEARCH_STEPS);
  type State = { marking: Marking; previous?: Cycle };
  const cycles = everyCycle<State, { hits: Point[] }>(
    {
      initial: { marking: stepper.initial },
      key: ({ marking, previous }) => stateKey(graph, marking, previous),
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
      for (const point of hits) if (open.delete(point)) traces.set(point, inputs);
      if (open.size === 0) break;
    }
    return true;
  });
  return { traces, complete: complete ?? false };
}
