// Explicit-state reachability, by breadth-first search from reset.

import { groupBy } from '../../common/lists.js';
import { BddManager } from '../graph/bdd.js';
import { Budget, withinBudget } from '../graph/budget.js';
import type { Node, TokenGraph } from '../graph/graph.js';
import { everyCycle } from '../graph/search.js';
import { type Cycle, type Marking, markingKey, Stepper } from '../graph/stepper.js';
import { LONG_WAIT, type Wait } from '../graph/waits.js';
import { resourcesReadBy } from '../spec/reads.js';
import type { CoverageModel } from './model.js';
import { type CyclePoint, isCyclePoint, type Point, type Points, stateKey } from './points.js';

const SEARCH_STEPS = 300_000;
/** Smaller, as a random run nearly always leaves a wait open, and the whole state space is needed to rule one out. */
const STATE_GRAPH_STEPS = 100_000;

interface StateStep {
  readonly from: Marking;
  readonly to: Marking;
}

/** Those of `open` that are proven never to happen, by static analysis or by a complete search. */
export function findUnreachable({ graph, points, ruledOut }: CoverageModel, open: readonly Point[]): Set<Point> {
  const rest = open.filter((point) => !ruledOut.has(point));
  const searched = rest.filter((point): point is CyclePoint => isCyclePoint(point) && !rowOf(point));
  const { traces, complete } = shortestTraces(graph, points, searched);
  const notFound = new Set<Point>(searched.filter((point) => complete && !traces.has(point)));
  const deadRows = new Set<Node | undefined>(
    [...notFound].flatMap((point) => (point.kind === 'rows' ? [point.flipFlop] : [])),
  );
  const transitions = rest.some(({ kind }) => kind === 'waits' || (kind === 'stalls' && graph.reads))
    ? stateGraph(graph)
    : undefined;
  const neverMoves = (point: Point): boolean =>
    point.kind === 'stalls' &&
    transitions?.some(({ from }) => from.has(point.flipFlop.id) && point.wouldMove(from)) === false;
  const isUnreachable = (point: Point): boolean =>
    point.kind === 'waits'
      ? transitions !== undefined && point.wait.size > 0 && !canHoldAndRelease(transitions, point.wait)
      : notFound.has(point) || deadRows.has(rowOf(point)) || neverMoves(point);
  return new Set(open.filter((point) => ruledOut.has(point) || isUnreachable(point)));
}

/** For a point that takes only a token in some row and the right inputs: that row. It needs no search of its own. */
function rowOf(point: Point): Node | undefined {
  if (point.kind === 'resets' || point.kind === 'stalls') return point.flipFlop;
  if (point.kind !== 'conditions') return undefined;
  const { from, gate, when } = point.probe;
  return !gate && resourcesReadBy(when).length === 0 && from.kind === 'flipFlop' && from.row ? from : undefined;
}

/**
 * Searches all input sequences for `wanted` points. Gives the shortest inputs for each that it finds, and whether it
 * is certain that there are none for the rest.
 */
export function shortestTraces(
  graph: TokenGraph,
  points: Points,
  wanted: readonly CyclePoint[],
): { traces: Map<Point, () => bigint[]>; complete: boolean } {
  const stepper = new Stepper(graph);
  const traces = new Map<Point, () => bigint[]>();
  const open = new Set(wanted);
  const budget = new Budget(SEARCH_STEPS);
  type State = { marking: Marking; previous?: Cycle };
  const cycles = everyCycle<State, { hits: CyclePoint[] }>(
    {
      initial: { marking: stepper.initial },
      key: ({ marking, previous }) => stateKey(graph, marking, previous),
      step({ marking, previous }, holds) {
        const cycle = stepper.stepWith(marking, holds);
        return { hits: points.hitBy(cycle, previous, open), next: { marking: cycle.next, previous: cycle } };
      },
    },
    new BddManager(budget),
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

/** Every reachable transition, with one object for each state. Nothing, if there are too many. */
function stateGraph(graph: TokenGraph): StateStep[] | undefined {
  const stepper = new Stepper(graph);
  const budget = new Budget(STATE_GRAPH_STEPS);
  const states = new Map([[markingKey(stepper.initial), stepper.initial]]);
  const cycles = everyCycle<Marking, StateStep>(
    {
      initial: stepper.initial,
      key: markingKey,
      step(from, holds) {
        const { next } = stepper.stepWith(from, holds);
        const key = markingKey(next);
        const to = states.get(key) ?? next;
        states.set(key, to);
        return { from, to, next: to };
      },
    },
    new BddManager(budget),
    budget,
  );
  return withinBudget(() => Array.from(cycles, ([transition]) => transition));
}

/** Backward reachability: the states from which a wait can end, and then those that can stay in it ever longer first. */
function canHoldAndRelease(transitions: readonly StateStep[], wait: Wait): boolean {
  const isInside = (marking: Marking): boolean => [...marking.keys()].some((id) => wait.has(id));
  const fromInside = transitions.filter(({ from }) => isInside(from));
  const into = groupBy(fromInside, ({ to }) => to);
  let states = new Set(fromInside.filter(({ to }) => !isInside(to)).map(({ from }) => from));
  for (const state of states) for (const { from } of into.get(state) ?? []) states.add(from);
  for (let cycle = 0, size = -1; cycle < LONG_WAIT && states.size !== size; cycle++) {
    size = states.size;
    states = new Set([...states].flatMap((state) => into.get(state) ?? []).map(({ from }) => from));
  }
  return states.size > 0;
}
