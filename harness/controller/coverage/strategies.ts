// Strategies for guided simulation: one for each kind of cover point, and some that make faults visible.

import { ALWAYS, type BddManager, type Guard, NEVER } from '../graph/bdd.js';
import type { DistanceGuide, DistanceMap } from '../graph/distance-guide.js';
import {
  type AbortSite,
  type ExplicitJoin,
  isFlipFlop,
  isGate,
  type Node,
  type PipelineIssue,
  scopesOf,
  type TokenGraph,
} from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import type { Cycle, Marking } from '../graph/stepper.js';
import { outputMask } from '../spec/ports.js';
import { type CyclePoint, wasDelayed } from './points.js';

/** Constrains the inputs of the next cycle. Gives nothing once it is finished, or no token can reach its goal. */
export type Strategy = (marking: Marking, previous: Cycle | undefined) => Guard | undefined;

const inReach = ({ distances }: DistanceMap, marking: Marking): boolean =>
  [...marking.keys()].some((id) => distances.has(id));

/** In cycles, for a long repeat that no held inputs get through. */
const MAX_STREAMED_COUNT = 20_000;

/** The cycles without progress after which a goal is given up: enough to pass every flip-flop and every counter. */
export function timeoutFor({ nodes }: TokenGraph): number {
  const flipFlops = nodes.filter(isFlipFlop).length;
  const cyclesOf = (node: Node): number => {
    if (node.kind !== 'counter') return 0;
    if (node.passCycles === undefined) return node.limit * Math.min(2 * flipFlops, 64);
    return Math.min(4 * node.limit * Math.max(1, node.passCycles), MAX_STREAMED_COUNT);
  };
  return nodes.reduce((sum, node) => sum + cyclesOf(node), 500 + 4 * flipFlops);
}

export function along(paths: DistanceMap, guide: DistanceGuide): Strategy {
  return (marking) => (inReach(paths, marking) ? guide.follow(paths, marking) : undefined);
}

export function strategyFor(point: CyclePoint, guide: DistanceGuide, guards: BddManager): Strategy {
  switch (point.kind) {
    case 'rows':
      return along(guide.distancesTo([[point.flipFlop, ALWAYS]]), guide);
    case 'edges':
      return along(guide.toward([point.edge]), guide);
    case 'conditions':
      return along(guide.toward([point.probe]), guide);
    case 'joins':
      return arrivalOrder(point.explicitJoin, point.last, guide, guards);
    case 'aborts':
      return point.abort.timer
        ? timeOutIn(point.flipFlop, point.abort, guide)
        : along(guide.distancesTo([[point.flipFlop, guards.of(point.abort.step.when)]]), guide);
    case 'pipelines': {
      const { issue, delayed } = point;
      const [start, delay] = [along(guide.toward(issue.starts), guide), along(guide.toward(issue.delays), guide)];
      return (marking, previous) => (delayed && !wasDelayed(issue, previous) ? delay : start)(marking, previous);
    }
  }
}

/** Keeps the tokens of a timeout's body waiting until there is just time for one to reach `row`. */
function timeOutIn(row: Node, { rows, timer }: AbortSite, guide: DistanceGuide): Strategy {
  const paths = guide.distancesTo([[row, guide.linger(row)]]);
  return (marking, previous) => {
    const tokens = rows.filter(({ id }) => marking.has(id));
    const distance = Math.min(...tokens.map(({ id }) => paths.distances.get(id) ?? Infinity));
    const isEarly = (marking.get(timer!.id) ?? 0) + distance < timer!.limit;
    return isEarly
      ? tokens.reduce((guard, token) => guide.linger(token, guard), ALWAYS)
      : along(paths, guide)(marking, previous);
  };
}

/** Leads to the nearest cycle in which some output differs from its default. */
export function distancesToOutput(moves: Moves, guide: DistanceGuide): DistanceMap {
  const driving = moves.graph.nodes.filter(({ word }) => (word.value & outputMask(moves.graph)) !== 0n);
  const rows = driving.filter((node) => !isGate(node)).map((row) => [row, ALWAYS] as const);
  return guide.distancesTo([...moves.approach(driving.filter(isGate).flatMap(({ edges }) => edges)), ...rows]);
}

/**
 * One pass through a pipeline that starts a token only when the body is empty, as far as `when` allows. It tries to end
 * after the sibling branches of a par, since their join would otherwise hide a pipeline that ends too early.
 */
export function oneTokenAtATime({ starts, delays }: PipelineIssue, { graph }: Moves, guide: DistanceGuide): Strategy {
  const [start, delay] = [guide.toward(starts), guide.toward(delays)];
  const around = scopesOf(starts[0]?.from.scope);
  const pipeline = around.at(-1)?.step;
  const siblings = graph.explicitJoins
    .flatMap(({ arms }) => arms)
    .filter(({ held: { scope } }) => around.some((outer) => outer.step === scope?.step && outer !== scope));
  let entered = false;
  return (marking) => {
    const inside = [...marking.keys()].flatMap((id) =>
      scopesOf(graph.nodes[id]?.scope).filter(({ step }) => step === pipeline),
    );
    if (entered ? inside.length === 0 : !inReach(start, marking)) return undefined;
    entered = inside.length > 0;
    const occupied = inside.some(({ branch }) => branch === 0);
    const delayed = guide.prefer(ALWAYS, occupied ? guide.arrival(delay, marking) : ALWAYS);
    // Random inputs may end the pipeline. Steering to another start keeps it going, and moves the siblings on.
    const mayEnd = entered && guide.chance(siblings.every(({ held }) => marking.has(held.id)) ? 3 : 32);
    return mayEnd ? delayed : guide.follow(start, marking, delayed);
  };
}

/** Strategies that shift threads against each other: random inputs, and each arm of each join running on alone. */
export function* skews({ graph, guards }: Moves, guide: DistanceGuide): Generator<Strategy> {
  yield () => ALWAYS;
  for (const explicitJoin of graph.explicitJoins) {
    for (const arm of explicitJoin.arms.keys()) yield arrivalOrder(explicitJoin, arm, guide, guards, 4);
  }
  yield () => ALWAYS;
}

/**
 * Makes arm `last` arrive after the others, or without `last` all arms together. Late arms are held back until the rest
 * are waiting and they can all arrive in one cycle. Then they are released, with a probability of 1 in `odds`.
 */
export function arrivalOrder(
  { arms, fire }: ExplicitJoin,
  last: number | undefined,
  guide: DistanceGuide,
  guards: BddManager,
  odds = 1,
): Strategy {
  const plans = arms.map((arm, index) => ({
    held: arm.held,
    late: last === undefined || index === last,
    paths: guide.towardArm(arm),
  }));
  return (marking) => {
    const running = plans.filter(({ held }) => !marking.has(held.id));
    if (!running.every(({ paths }) => inReach(paths, marking))) return undefined;
    const late = running.filter((plan) => plan.late).map(({ paths }) => guide.arrival(paths, marking));
    const arrivedEarly = plans.some((plan) => plan.late && marking.has(plan.held.id));
    const together = running.length > late.length ? NEVER : late.reduce((both, each) => guards.and(both, each), ALWAYS);
    if (!arrivedEarly && together !== NEVER && !guide.isCounting(marking, together, fire) && guide.chance(odds))
      return together;
    const heldBack = (arrivedEarly ? [] : late).reduce(
      (guard, arrival) => guide.prefer(guard, guards.not(arrival)),
      ALWAYS,
    );
    // Now and then a late arm takes a longer path, in case the shortest cannot be held back.
    const steered = running.filter((plan) => arrivedEarly || !plan.late || !guide.chance(3));
    return steered.reduce((guard, { paths }) => guide.follow(paths, marking, guard), heldBack);
  };
}
