import { randomStimulus } from '../../vectors/random.js';
import type { Vector } from '../../vectors/vector.js';
import { Budget, withinBudget } from '../graph/budget.js';
import { lower } from '../graph/lower.js';
import { Moves } from '../graph/moves.js';
import { Pilot } from '../graph/pilot.js';
import type { Controller } from '../spec/model.js';
import { Points } from './points.js';
import { soleCauses } from './sole-causes.js';
import { impossible, survey } from './survey.js';
import { drifts, runDry } from './tactics.js';
import { Tour, type Goal } from './tour.js';

/** In steps of one token. What is left past it is left to chance, and coverage names what that misses. */
const BUDGET = 1_000_000;
/** A token that a fault has added at the end of a run needs some cycles to reach an output. */
const RUN_OUT = 8;
/** A way that the survey finds starts from reset, so many of them make a long run. */
const MAX_SURVEYED_WAYS = 32;
/** Several, so that the last token takes different ways through the body. */
const DRY_PASSES = 8;
const RANDOM_CYCLES = 1000;

/** Runs from reset that reach every row, edge, order of arms and start of a pipeline, and then a random one. */
export function directedStimulus(controller: Controller, seed: number): Iterable<Vector[]> {
  const { spec } = controller;
  const graph = lower(controller);
  const points = new Points(graph);
  const ruledOut = impossible(controller, graph, points.all);
  const wanted = points.all.filter((point) => !ruledOut.has(point));
  let tour: Tour | undefined;
  withinBudget(() => {
    const budget = new Budget(BUDGET);
    const moves = new Moves(graph, budget);
    const pilot = new Pilot(moves, budget, seed);
    tour = new Tour(moves, points, pilot, budget);
    const extras = soleCauses(spec, moves).map((cause): Goal => ({ kind: 'inputs', ...cause }));
    tour.visit([...wanted, ...extras], 'chained');
    // A second visit, with other cycles before and after each goal, shows faults that the first happened to hide.
    tour.visit([...tour.met], spec.form === 'table' ? 'separate' : 'chained');
    for (let pass = 0; pass < DRY_PASSES; pass++)
      for (const issue of graph.issues) tour.play(runDry(issue, moves, pilot));
    tour.unmask(drifts(moves, pilot));
  });
  const { ways } = survey(
    graph,
    points,
    wanted.filter((point) => !tour?.met.has(point)),
  );

  const surveyed = [...new Set(ways.values())].slice(0, MAX_SURVEYED_WAYS).map((inputs) => inputs());
  const runOut = [...randomStimulus(spec.inputs.length, seed + 1, RUN_OUT)].flat().map(({ inputs }) => inputs);
  const directed = [...(tour?.runs ?? []), ...surveyed].flatMap((run) =>
    [...run, ...runOut].map((inputs, cycle) => ({ first: cycle === 0, inputs })),
  );
  return [directed, ...randomStimulus(spec.inputs.length, seed, RANDOM_CYCLES)].filter((batch) => batch.length > 0);
}
