import { Budget, withinBudget } from '../graph/budget.js';
import type { TokenGraph } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import { Moves } from '../graph/moves.js';
import { findWaits, withoutCountedEdges } from '../graph/waits.js';
import type { Controller } from '../spec/model.js';
import { impossible } from './impossible.js';
import { Points, type Point } from './points.js';

/** What the directed stimulus aims at, and what coverage counts. */
export interface CoverageModel {
  readonly graph: TokenGraph;
  readonly points: Points;
  /** The points that static analysis rules out. Found on first use. */
  readonly ruledOut: ReadonlySet<Point>;
}

const STEPS = 1_000_000;

const models = new WeakMap<Controller, CoverageModel>();

/** Built once for each controller. */
export function coverageModel(controller: Controller): CoverageModel {
  const model = models.get(controller) ?? build(controller);
  models.set(controller, model);
  return model;
}

function build(controller: Controller): CoverageModel {
  const graph = lower(controller);
  const points =
    withinBudget(() => {
      const moves = new Moves(withoutCountedEdges(graph), new Budget(STEPS));
      return new Points(graph, { moves, waits: findWaits(controller.spec, moves) });
    }) ?? new Points(graph);
  let ruledOut: ReadonlySet<Point> | undefined;
  return {
    graph,
    points,
    get ruledOut() {
      return (ruledOut ??= impossible(controller, graph, points.all));
    },
  };
}
