import { biasedStimulus } from '../../vectors/biased.js';
import { randomStimulus } from '../../vectors/random.js';
import { batches, splitHolds, type Vector } from '../../vectors/vector.js';
import { Budget, withinBudget } from '../graph/budget.js';
import { DistanceGuide } from '../graph/distance-guide.js';
import { isLoopCounter, type TokenGraph } from '../graph/graph.js';
import { Moves } from '../graph/moves.js';
import { withoutCountedEdges } from '../graph/waits.js';
import type { Controller } from '../spec/model.js';
import { inputWidth, portsOf } from '../spec/ports.js';
import { Driver, RUN_OUT, type Steering } from './driver.js';
import { type Run, WaitCrosser } from './holds.js';
import { holdWaits } from './long-waits.js';
import { coverageModel, type CoverageModel } from './model.js';
import { type CyclePoint, isCyclePoint } from './points.js';
import { findPrefixes } from './prefixes.js';
import { shortestTraces } from './reachability.js';
import * as sequences from './sequences.js';
import { oneTokenAtATime, skews } from './strategies.js';
import { type Goal, Tour } from './tour.js';
import { conditionTargets, uniqueTruePoints } from './unique-points.js';

/** A part of the stimulus after the tour. It stops at `cycles`, or when its steps are spent. */
interface Phase {
  readonly cycles: number;
  readonly graph?: TokenGraph;
  /** How many cycles it may hold, if no cover point depends on it. */
  readonly held?: number;
  write(driver: Driver): void;
}

/** A step is about one move of a token. Coverage names what is left out when a budget is spent. */
const TOUR_STEPS = 1_000_000;
const MIN_PHASE_STEPS = 100_000;
const STEPS_PER_CYCLE = 12;
/** About so many held cycles take a board as long as one that is streamed. */
const HELD_PER_CYCLE = 20;
const TOUR_CYCLES = 150_000;
/** A trace that the search finds starts from reset, so many of them make a long run. */
const MAX_SEARCHED_TRACES = 32;
/** Several, so that the last token takes different paths through the body. */
const SPARSE_PASSES = 8;
const UNIFORM_CYCLES = 1000;
const BIASED_CYCLES = 3000;

/** The default stimulus, with a vector for every cycle. */
export function directedStimulus(controller: Controller, seed: number): Iterable<Vector[]> {
  const parts = directedWithHolds(controller, seed);
  return { [Symbol.iterator]: () => batches(splitHolds(parts.flat())) };
}

/** A transition tour, directed sequences, and random runs. Every vector has `rst` and `en`. */
export function directedWithHolds(controller: Controller, seed: number): Vector[][] {
  const { spec } = controller;
  const model = coverageModel(controller);
  const { graph } = model;
  const runOut = [...randomStimulus(inputWidth(spec), seed + 1, RUN_OUT)].flat().map(({ inputs }) => inputs);
  const vectorOf = (inputs: bigint, first = false): Vector => ({ first, inputs, rst: false, en: true });
  const vectorsOf = (run: Run): Vector[] =>
    run.map((inputs, cycle) =>
      typeof inputs === 'bigint'
        ? vectorOf(inputs, cycle === 0)
        : { ...vectorOf(inputs.inputs, cycle === 0), hold: inputs.cycles - 1 },
    );

  const crosser = new WaitCrosser(graph);
  const runs = tourRuns(controller, model, seed, crosser);
  const prefixes = findPrefixes(graph, runs, crosser);
  const directed = phasesOf(controller, model).map((phase, index) => {
    const vectors: Vector[] = [];
    withinBudget(() => {
      const steps = MIN_PHASE_STEPS + STEPS_PER_CYCLE * phase.cycles;
      const steering = steeringFor(phase.graph ?? graph, 32 * seed + index + 1, steps);
      const driver = new Driver(graph, { ...steering, crosser }, prefixes, vectors, phase.cycles);
      crosser.limitedTo(phase.held ?? Infinity, () => phase.write(driver));
    });
    return vectors.length > 0 ? [...vectors, ...runOut.map((inputs) => vectorOf(inputs))] : [];
  });
  const uniform = [...randomStimulus(inputWidth(spec), seed, UNIFORM_CYCLES)].flat().map(({ inputs }) => inputs);
  return [
    runs.flatMap((run) => vectorsOf([...run, ...runOut])).slice(0, TOUR_CYCLES),
    ...directed,
    vectorsOf(uniform),
    ...biasedStimulus(portsOf(spec), seed, BIASED_CYCLES, { resets: true, stalls: true }),
  ].filter((batch) => batch.length > 0);
}

function steeringFor(graph: TokenGraph, seed: number, steps: number): Omit<Steering, 'crosser'> {
  const budget = new Budget(steps);
  const moves = new Moves(graph, budget);
  return { moves, guide: new DistanceGuide(moves, budget, seed), budget };
}

/** Runs from reset that hit the points of a single cycle: by steering, and where that fails by search. */
function tourRuns(
  { spec }: Controller,
  { graph, points, ruledOut }: CoverageModel,
  seed: number,
  crosser: WaitCrosser,
): Run[] {
  const wanted = points.all.filter((point): point is CyclePoint => isCyclePoint(point) && !ruledOut.has(point));
  const structural = wanted.filter(({ kind }) => kind !== 'conditions');
  let walked: Tour | undefined;
  withinBudget(() => {
    const { moves, guide, budget } = steeringFor(graph, 32 * seed, TOUR_STEPS);
    const tour = (walked = new Tour(moves, points, guide, budget, crosser));
    const extras = uniqueTruePoints(spec, moves).map((point): Goal => ({ kind: 'inputs', ...point }));
    tour.visit([...structural, ...extras], 'chained');
    const reached = [...tour.reached];
    tour.visit(
      wanted.filter(({ kind }) => kind === 'conditions'),
      'chained',
    );
    crosser.limitedTo(HELD_PER_CYCLE * TOUR_CYCLES, () => {
      // A second visit, with other cycles before and after each goal, shows faults that the first happened to hide.
      tour.visit(reached, spec.form === 'table' ? 'separate' : 'chained');
      for (let pass = 0; pass < SPARSE_PASSES; pass++)
        for (const issue of graph.issues) tour.play(oneTokenAtATime(issue, moves, guide));
      tour.unmask(skews(moves, guide));
    });
  });
  const missed = wanted.filter((point) => !walked?.reached.has(point));
  const traces = [...new Set(shortestTraces(graph, points, missed).traces.values())].slice(0, MAX_SEARCHED_TRACES);
  return [...(walked?.runs ?? []), ...traces.map((inputs) => inputs())];
}

function phasesOf({ spec }: Controller, { graph, points, ruledOut }: CoverageModel): Phase[] {
  const flipFlops = ({ moves }: Driver): sequences.MoveTarget[] => sequences.flipFlopTargets(moves);
  const moves = (driver: Driver): sequences.MoveTarget[] => sequences.moveTargets(driver.moves);
  const possible = points.all.filter((point) => !ruledOut.has(point));
  const waits = possible.flatMap((point) => (point.kind === 'waits' ? [point.wait] : []));
  const conditions = possible.filter((point) => point.kind === 'conditions');
  const uncounted = withoutCountedEdges(graph);
  const covering: Phase[] = [
    { cycles: 25_000, write: (driver) => sequences.stall(driver, flipFlops(driver), false) },
    { cycles: 40_000, write: (driver) => sequences.stall(driver, flipFlops(driver), true) },
    ...(graph.nodes.some(isLoopCounter) ? [{ cycles: 60_000, write: sequences.interruptCounts }] : []),
    { cycles: 60_000, write: (driver) => sequences.resetAndRepeat(driver, flipFlops(driver), true) },
    { cycles: 60_000, write: (driver) => sequences.resetAndIdle(driver, flipFlops(driver), false) },
    { cycles: 60_000, graph: uncounted, write: (driver) => holdWaits(driver, waits, 'random') },
  ];
  // These go over the same ground in other ways, so that more faults reach an output.
  const further: Phase[] = [
    {
      cycles: 30_000,
      write: (driver) => sequences.decideAndPropagate(driver, conditionTargets(spec, driver.moves, conditions)),
    },
    { cycles: 15_000, write: (driver) => sequences.resetAndRepeat(driver, flipFlops(driver), false) },
    { cycles: 15_000, write: (driver) => sequences.resetAndIdle(driver, moves(driver), true) },
    { cycles: 10_000, write: (driver) => sequences.stallAndPropagate(driver, moves(driver)) },
    { cycles: 5000, write: sequences.interruptGatedChanges },
    { cycles: 10_000, write: (driver) => sequences.fillDontCares(driver, moves(driver)) },
    { cycles: 2000, write: (driver) => sequences.resetAndComplete(driver, moves(driver)) },
    { cycles: 3000, graph: uncounted, write: (driver) => holdWaits(driver, waits, 'steady') },
  ];
  return [...covering, ...further.map((phase) => ({ ...phase, held: HELD_PER_CYCLE * phase.cycles }))];
}
