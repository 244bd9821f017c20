// Chooses each `dii: auto` and each implicit join by generate and test: greedily for each step in isolation, and then
// with backtracking against the whole controller.
import { LIMITS } from '../../common/limits.js';
import type { Budget } from '../graph/budget.js';
import { type Hazard, Unsupported } from '../reference/hazard.js';
import { durationOf } from '../spec/duration.js';
import { type Controller, diiOf, type Par, type Pipeline, type Schedule, type Spec } from '../spec/model.js';
import { allSteps, hasEmit, isConcurrent } from '../spec/walk.js';
import { isolated } from './abstractions.js';
import type { Safety } from './explore.js';
import { conflictsAtDistance, slowestByLength } from './structural.js';
import { verify } from './verify.js';

/** A controller with a value for each `auto`, and whether it is safe. */
export interface Scheduled extends Controller {
  readonly verdict: Safety;
  /** The pipelines with `dii: auto` for which a smaller dii was passed over without a hazard, and why. */
  readonly passedOver: ReadonlyMap<Pipeline, 'unproven' | 'not supported'>;
}

interface Alternative {
  readonly step: Par | Pipeline;
  readonly choices: Schedule;
}

/** An implicit join only saves a few flip-flops, so `sync: auto` does not search long for one. */
const STEPS_FOR_AUTO_SYNC = 60_000;

/** How far past its body's length a pipeline's dii is raised, to avoid a hazard with a parallel thread. */
const DII_FOR_NEIGHBOURS = 16;

const STEPS_FOR_BACKTRACKING = 600_000;

const NO_CHOICES: Schedule = { dii: new Map(), slowest: new Map() };

export function schedule(spec: Spec, choosing: Budget, proving: Budget): Scheduled {
  let best = complete(spec, NO_CHOICES, choosing, proving);
  let fixed = NO_CHOICES;
  const attempt = (choices: Schedule): Scheduled => complete(spec, choices, choosing, choosing);

  // A thread beside a pipeline can rule out a dii, and the inputs at a par's entry can make a branch the slowest.
  let options = alternatives(best, fixed, choosing);
  for (let option = options.shift(); option && !choosing.spent; option = options.shift()) {
    const trial = attempt(option.choices);
    const { verdict } = trial;
    if (verdict === 'unproven' || (verdict !== 'safe' && involves(verdict.hazard, option.step))) continue;
    [best, fixed] = [trial, option.choices];
    options = alternatives(best, fixed, choosing);
  }

  [best, fixed] = backtrack(best, fixed, choosing.part(STEPS_FOR_BACKTRACKING)) ?? [best, fixed];

  // In isolation a pipeline is entered with any inputs. Those that it really gets can allow a smaller dii.
  for (const step of best.verdict === 'safe' ? openSteps(spec) : []) {
    if (step.kind !== 'pipeline' || (step.body[0]?.kind === 'do' && !reachesIntoSteps(spec))) continue;
    for (let dii = 1; dii < diiOf(step, best.schedule) && !choosing.spent; dii++) {
      const trial = attempt(withDii(fixed, step, dii));
      if (trial.verdict === 'safe') [best, fixed] = [trial, withDii(fixed, step, dii)];
    }
  }
  return best;
}

/** Whether what lies around a step can rule out some of what it does in isolation: by what it drives, or by an abort. */
function reachesIntoSteps(spec: Spec): boolean {
  const steps = allSteps(spec.form === 'flow' ? spec.flow : []);
  return spec.reads !== undefined || steps.some(({ kind }) => kind === 'abort' || kind === 'stall');
}

/**
 * Conflict-directed breadth-first search, for a hazard that no change in its own steps removes. A dii shifts all that
 * follows it in its thread, so any open step in the same outermost par or pipeline may be the one to change.
 * Where steps read each other or are cut short, any at all may be.
 */
function backtrack(start: Scheduled, fixed: Schedule, budget: Budget): [Scheduled, Schedule] | undefined {
  const { spec } = start;
  const open = openSteps(spec);
  const concurrent = allSteps(spec.form === 'flow' ? spec.flow : []).filter(isConcurrent);
  const keyOf = ({ dii, slowest }: Schedule): string => open.map(({ id }) => dii.get(id) ?? slowest.get(id)).join();
  const queue = new Map([[keyOf(fixed), fixed]]);
  for (const choices of queue.values()) {
    if (budget.spent) break;
    const trial = choices === fixed ? start : complete(spec, choices, budget, budget);
    const { verdict } = trial;
    if (verdict === 'safe') return [trial, choices];
    const around = verdict === 'unproven' ? undefined : concurrent.findLast((step) => involves(verdict.hazard, step));
    const inside = verdict !== 'unproven' && reachesIntoSteps(spec) ? open : allSteps(around ? [around] : []);
    for (const step of open.filter(({ id }) => inside.some((each) => isConcurrent(each) && each.id === id))) {
      const next = nextChoice(trial, choices, step);
      if (next && !queue.has(keyOf(next))) queue.set(keyOf(next), next);
    }
  }
  return undefined;
}

/** `choices` with the next value for one step, which is its first where it has none yet. */
function nextChoice({ spec, schedule }: Controller, choices: Schedule, step: Par | Pipeline): Schedule | undefined {
  if (step.kind === 'par') {
    const branch = (choices.slowest.get(step.id) ?? -1) + 1;
    return branch < step.branches.length ? withSlowest(choices, step, branch) : undefined;
  }
  const dii = (choices.dii.get(step.id) ?? 0) + 1;
  const largest = longestUsefulDii(step, schedule) + Math.max(DII_FOR_NEIGHBOURS, spec.rows.length);
  return dii <= largest ? withDii(choices, step, dii) : undefined;
}

/** The smallest dii with which a pipeline takes part in no hazard. */
export function smallestSafeDii(controller: Controller, pipeline: Pipeline, budget: Budget): number | undefined {
  const { spec, schedule } = controller;
  const longest = longestUsefulDii(pipeline, schedule);
  for (let dii = 1; dii <= longest + DII_FOR_NEIGHBOURS && !budget.spent; dii++) {
    if (dii > 1 && conflictsAtDistance(pipeline, dii)) continue;
    const inIsolation = verify(isolated({ spec, schedule: withDii(schedule, pipeline, dii) }, pipeline), budget);
    if (inIsolation === 'unproven' || (inIsolation !== 'safe' && dii >= longest)) break;
    if (inIsolation !== 'safe') continue;
    const { verdict } = complete(spec, withDii(NO_CHOICES, pipeline, dii), budget, budget);
    if (verdict === 'unproven') break;
    if (verdict === 'safe' || !involves(verdict.hazard, pipeline)) return dii;
  }
  return undefined;
}

/** Whether a hazard lies in a step, or in a copy of it. */
export function involves(hazard: Hazard, step: Par | Pipeline): boolean {
  const inside = allSteps([step]);
  return (
    inside.some((each) => isConcurrent(each) && each.id === hazard.step?.id) ||
    inside.some((each) =>
      hazard.rows.some(({ at }) => at === (each.kind === 'do' ? each.row.at : each.kind === 'emit' && each.at)),
    )
  );
}

/** The steps that leave a dii or a slowest branch to be chosen: one copy of each, inner ones first. */
export function openSteps(spec: Spec): (Par | Pipeline)[] {
  const steps = allSteps(spec.form === 'flow' ? spec.flow : []).filter(isConcurrent);
  const open = steps.filter((step) => (step.kind === 'par' ? step.sync !== 'explicit' : step.dii === 'auto'));
  return [...new Map(open.map((step) => [step.id, step])).values()];
}

/** Fills in what `fixed` leaves open, inner steps first, and verifies the result. */
function complete(spec: Spec, fixed: Schedule, choosing: Budget, verifying: Budget): Scheduled {
  const schedule = { dii: new Map(fixed.dii), slowest: new Map(fixed.slowest) };
  const passedOver = new Map<Pipeline, 'unproven' | 'not supported'>();
  const verifyIsolated = (step: Par | Pipeline, budget: Budget): Safety =>
    verify(isolated({ spec, schedule }, step), budget);

  function chooseDii(pipeline: Pipeline): void {
    const longest = longestUsefulDii(pipeline, schedule);
    for (let dii = 1; dii <= longest; dii = choosing.spent ? Math.max(dii + 1, longest) : dii + 1) {
      if (dii > 1 && conflictsAtDistance(pipeline, dii)) continue;
      schedule.dii.set(pipeline.id, dii);
      const verdict = dii === longest ? 'safe' : verifyIsolated(pipeline, choosing);
      if (verdict === 'safe') return;
      if (verdict === 'unproven') passedOver.set(pipeline, 'unproven');
      else if (verdict.hazard instanceof Unsupported) passedOver.set(pipeline, 'not supported');
    }
  }

  function chooseSlowest(par: Par): void {
    const known = slowestByLength(par, schedule);
    const durations = par.branches.map((branch) => durationOf(branch, schedule));
    const least = durations.reduce((most, { min }) => Math.max(most, min), 0);
    const budget = par.sync === 'auto' ? choosing.part(STEPS_FOR_AUTO_SYNC) : choosing;
    const slowest =
      known >= 0
        ? known
        : durations.findIndex(({ max }, branch) => {
            if (max < least || budget.spent) return false;
            schedule.slowest.set(par.id, branch);
            const verdict = verifyIsolated(par, budget);
            // An unproven branch has used up the budget, so no later one could be proven.
            return verdict === 'safe' || (verdict === 'unproven' && par.sync === 'implicit');
          });
    if (slowest >= 0 || par.sync === 'implicit') schedule.slowest.set(par.id, Math.max(slowest, 0));
    else schedule.slowest.delete(par.id);
  }

  for (const step of openSteps(spec)) {
    if (step.kind === 'pipeline' && !fixed.dii.has(step.id)) chooseDii(step);
    if (step.kind === 'par' && !fixed.slowest.has(step.id)) chooseSlowest(step);
  }
  return { spec, schedule, passedOver, verdict: verify({ spec, schedule }, verifying) };
}

/** The body's length, from which on tokens cannot overlap. For a body of unbounded length, its number of rows. */
function longestUsefulDii({ body }: Pipeline, schedule: Schedule): number {
  const { max } = durationOf(body, schedule);
  const length = max < Infinity ? max : allSteps(body).filter(({ kind }) => kind === 'do').length;
  // A token that starts passes its first emit while the one before is still in its last row.
  return Math.max(1, length + Number(hasEmit(body)));
}

function withDii(choices: Schedule, { id }: Pipeline, dii: number): Schedule {
  return { ...choices, dii: new Map(choices.dii).set(id, dii) };
}

function withSlowest(choices: Schedule, { id }: Par, branch: number): Schedule {
  return { ...choices, slowest: new Map(choices.slowest).set(id, branch) };
}

/** The other choices for the steps that a hazard lies in. Each is larger than the present one, so the search ends. */
function alternatives(present: Scheduled, fixed: Schedule, budget: Budget): Alternative[] {
  const { spec, schedule, verdict } = present;
  if (typeof verdict !== 'object') return [];
  const above = (from: number, to: number): number[] =>
    Array.from({ length: Math.min(to, LIMITS.rows) - from }, (_, index) => from + 1 + index);
  const involved = openSteps(spec).filter((step) => involves(verdict.hazard, step));
  return involved.reverse().flatMap((step): Alternative[] => {
    if (step.kind === 'pipeline') {
      if (verify(isolated(present, step), budget) !== 'safe') return [];
      const larger = above(diiOf(step, schedule), longestUsefulDii(step, schedule) + DII_FOR_NEIGHBOURS);
      return larger.map((dii) => ({ step, choices: withDii(fixed, step, dii) }));
    }
    if (verdict.hazard.kind !== 'unknown slowest' || verdict.hazard.step?.id !== step.id) return [];
    const later = above(schedule.slowest.get(step.id) ?? 0, step.branches.length - 1);
    return later.map((branch) => ({ step, choices: withSlowest(fixed, step, branch) }));
  });
}
