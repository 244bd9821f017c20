import { ALWAYS, NEVER, type Guard, type Guards } from '../graph/bdd.js';
import { isGate, scopesOf, type PipelineIssue, type ExplicitJoin } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import type { Course, Pilot } from '../graph/pilot.js';
import type { Cycle, Marking } from '../graph/stepper.js';
import { wasDelayed, type Point } from './points.js';

/** Chooses the inputs of the next cycle, or gives nothing where no token can get there any more. */
export type Tactic = (marking: Marking, previous: Cycle | undefined) => Guard | undefined;

const inReach = ({ distances }: Course, marking: Marking): boolean =>
  [...marking.keys()].some((id) => distances.has(id));

export function along(course: Course, pilot: Pilot): Tactic {
  return (marking) => (inReach(course, marking) ? pilot.follow(course, marking) : undefined);
}

export function tacticFor(point: Point, pilot: Pilot, guards: Guards): Tactic {
  switch (point.kind) {
    case 'rows':
      return along(pilot.course([[point.flipFlop, ALWAYS]]), pilot);
    case 'edges':
      return along(pilot.toward([point.edge]), pilot);
    case 'joins':
      return inOrder(point.explicitJoin, point.last, pilot, guards);
    case 'pipelines': {
      const { issue, delayed } = point;
      const [start, delay] = [along(pilot.toward(issue.starts), pilot), along(pilot.toward(issue.delays), pilot)];
      return (marking, previous) => (delayed && !wasDelayed(issue, previous) ? delay : start)(marking, previous);
    }
  }
}

/** Leads to the nearest cycle in which some output is 1. */
export function towardOutput(moves: Moves, pilot: Pilot): Tactic {
  const driving = moves.graph.nodes.filter(({ word }) => word.value !== 0n);
  const rows = driving.filter((node) => !isGate(node)).map((row) => [row, ALWAYS] as const);
  return along(pilot.course([...moves.approach(driving.filter(isGate).flatMap(({ edges }) => edges)), ...rows]), pilot);
}

/**
 * One pass through a pipeline in which each token has the body to itself, as far as `when` allows. It outlasts the
 * branches beside it where it can, as an end that comes too early only shows if nothing else is waited for.
 */
export function runDry({ starts, delays }: PipelineIssue, { graph }: Moves, pilot: Pilot): Tactic {
  const [start, delay] = [pilot.toward(starts), pilot.toward(delays)];
  const around = scopesOf(starts[0]?.from.scope);
  const pipeline = around.at(-1)?.step;
  const beside = graph.explicitJoins
    .flatMap(({ arms }) => arms)
    .filter(({ held: { scope } }) => around.some((outer) => outer.step === scope?.step && outer !== scope));
  let entered = false;
  return (marking) => {
    const places = [...marking.keys()].flatMap((id) =>
      scopesOf(graph.nodes[id]?.scope).filter(({ step }) => step === pipeline),
    );
    if (entered ? places.length === 0 : !inReach(start, marking)) return undefined;
    entered = places.length > 0;
    const occupied = places.some(({ branch }) => branch === 0);
    const delayed = pilot.prefer(ALWAYS, occupied ? pilot.arrival(delay, marking) : ALWAYS);
    // Left to chance, the inputs can end the pipeline. The way to a start hurries the other branches to their join.
    const mayEnd = entered && pilot.chance(beside.every(({ held }) => marking.has(held.id)) ? 3 : 32);
    return mayEnd ? delayed : pilot.follow(start, marking, delayed);
  };
}

/** Ways to put threads out of step: at random, and with each arm of each join going on alone for as long as it can. */
export function* drifts({ graph, guards }: Moves, pilot: Pilot): Generator<Tactic> {
  yield () => ALWAYS;
  for (const explicitJoin of graph.explicitJoins) {
    for (const arm of explicitJoin.arms.keys()) yield inOrder(explicitJoin, arm, pilot, guards, 4);
  }
  yield () => ALWAYS;
}

/**
 * Holds the arms that are to come last back until the others wait, and until they can all arrive at once. Then it
 * lets them arrive, one time in `odds`.
 */
function inOrder({ arms }: ExplicitJoin, last: number | undefined, pilot: Pilot, guards: Guards, odds = 1): Tactic {
  const plans = arms.map((arm, index) => ({
    held: arm.held,
    late: last === undefined || index === last,
    course: pilot.towardArm(arm),
  }));
  return (marking) => {
    const running = plans.filter(({ held }) => !marking.has(held.id));
    if (!running.every(({ course }) => inReach(course, marking))) return undefined;
    const late = running.filter((plan) => plan.late).map(({ course }) => pilot.arrival(course, marking));
    const spoiled = plans.some((plan) => plan.late && marking.has(plan.held.id));
    const together = running.length > late.length ? NEVER : late.reduce((both, each) => guards.and(both, each), ALWAYS);
    if (!spoiled && together !== NEVER && pilot.chance(odds)) return together;
    const heldBack = (spoiled ? [] : late).reduce((guard, arrival) => pilot.prefer(guard, guards.not(arrival)), ALWAYS);
    // Now and then a late arm takes a longer way, in case the shortest cannot be held back.
    const led = running.filter((plan) => spoiled || !plan.late || !pilot.chance(3));
    return led.reduce((guard, { course }) => pilot.follow(course, marking, guard), heldBack);
  };
}
