import { randomStimulus } from '../../vectors/random.js';
import type { Vector } from '../../vectors/vector.js';
import { Budget, withinBudget } from '../graph/budget.js';
import { Moves } from '../graph/moves.js';
import { Pilot } from '../graph/pilot.js';
import type { Controller } from '../spec/model.js';
import { coverageModel } from './model.js';
import { shortestTraces } from './reachability.js';
import { oneTokenAtATime, skews } from './strategies.js';
import { Tour, type Goal } from './tour.js';
import { uniqueTruePoints } from './unique-points.js';

/** In steps of one token. Points that are still open when it is spent are left to the random vectors. */
const BUDGET = 1_000_000;
/** A token that a fault has added at the end of a run needs some cycles to reach an output. */
const RUN_OUT = 8;
/** A trace that the search finds starts from reset, so many of them make a long run. */
const MAX_SEARCHED_TRACES = 32;
/** Several, so that the last token takes different paths through the body. */
const SPARSE_PASSES = 8;
const RANDOM_CYCLES = 1000;

/** Runs from reset that reach every row, edge, order of arms and start of a pipeline, and then a random one. */
export function directedStimulus(controller: Controller, seed: number): Iterable<Vector[]> {
  const { spec } = controller;
  const { graph, points, ruledOut } = coverageModel(controller);
  const wanted = points.all.filter((point) => !ruledOut.has(point));
  let tour: Tour | undefined;
  withinBudget(() => {
    const budget = new Budget(BUDGET);
    const moves = new Moves(graph, budget);
    const pilot = new Pilot(moves, budget, seed);
    tour = new Tour(moves, points, pilot, budget);
    const extras = uniqueTruePoints(spec, moves).map((point): Goal => ({ kind: 'inputs', ...point }));
    tour.visit([...wanted, ...extras], 'chained');
    // A second visit, with other cycles before and after each goal, shows faults that the first happened to hide.
    tour.visit([...tour.reached], spec.form === 'table' ? 'separate' : 'chained');
    for (let pass = 0; pass < SPARSE_PASSES; pass++)
      for (const issue of graph.issues) tour.play(oneTokenAtATime(issue, moves, pilot));
    tour.unmask(skews(moves, pilot));
  });
  const { traces } = shortestTraces(
    graph,
    points,
    wanted.filter((point) => !tour?.reached.has(point)),
  );

  const searched = [...new Set(traces.values())].slice(0, MAX_SEARCHED_TRACES).map((inputs) => inputs());
  const runOut = [...randomStimulus(spec.inputs.length, seed + 1, RUN_OUT)].flat().map(({ inputs }) => inputs);
  const directed = [...(tour?.runs ?? []), ...searched].flatMap((run) =>
    [...run, ...runOut].map((inputs, cycle) => ({ first: cycle === 0, inputs })),
  );
  return [directed, ...randomStimulus(spec.inputs.length, seed, RANDOM_CYCLES)].filter((batch) => batch.length > 0);
}
