// Structural analysis: what the syntax tree proves by itself, from resource sets and bounds on lengths.
import { FALSE } from '../spec/condition.js';
import { durationOf, isFixed } from '../spec/duration.js';
import { diiOf } from '../spec/model.js';
import type { Controller, Par, Pipeline, Schedule, Step, Steps } from '../spec/model.js';
import { allSteps, hasCountedRepeat, innerSteps } from '../spec/walk.js';
import { mayClaimTogether } from './time-windows.js';

export function isStructurallySafe({ spec, schedule }: Controller): boolean {
  if (spec.form !== 'flow') return spec.form === 'table';
  return !allSteps(spec.flow).some((step) => mayHaveHazard(step, schedule));
}

function mayHaveHazard(step: Step, schedule: Schedule): boolean {
  switch (step.kind) {
    case 'par':
    case 'pipeline':
      return canInterfere(step, schedule) || mayBreakOrder(step, schedule);
    case 'while':
    case 'loop':
      return step.again !== FALSE && durationOf(step.body, schedule).min === 0;
    case 'do':
    case 'if':
    case 'repeat':
    case 'counted':
      return false;
  }
}

function claimsOf(steps: Steps): bigint {
  return allSteps(steps).reduce((claims, step) => (step.kind === 'do' ? claims | step.row.word.claims : claims), 0n);
}

function shareResources(parts: readonly Steps[]): boolean {
  let taken = 0n;
  return parts.map(claimsOf).some((claims) => {
    const shared = taken & claims;
    taken |= claims;
    return shared !== 0n;
  });
}

function overlaps(pipeline: Pipeline, schedule: Schedule): boolean {
  return pipeline.times > 1 && durationOf(pipeline.body, schedule).max > diiOf(pipeline, schedule);
}

/** Whether two tokens that this step starts could conflict, collide or overrun a join. */
export function canInterfere(step: Par | Pipeline, schedule: Schedule): boolean {
  if (step.kind === 'par') {
    // Pair analysis is exact about time, except across a counter.
    return shareResources(step.branches) && (!hasCountedRepeat([step]) || mayClaimTogether(step, schedule));
  }
  if (!overlaps(step, schedule)) return false;
  const inside = allSteps(step.body).filter(({ kind }) => kind !== 'repeat');
  return inside.some(({ kind }) => kind !== 'do') || shareResources(inside.map((row) => [row]));
}

/** Whether the body is a plain run of rows, of which two that lie `distance` apart name one resource. */
export function conflictsAtDistance({ body }: Pipeline, distance: number): boolean {
  const steps = allSteps(body).filter(({ kind }) => kind !== 'repeat');
  const claims = steps.flatMap((step) => (step.kind === 'do' ? [step.row.word.claims] : []));
  return claims.length === steps.length && claims.some((own, index) => (own & (claims[index + distance] ?? 0n)) !== 0n);
}

/** A branch that lasts at least as long as all the others whatever the inputs, or -1. */
export function slowestByLength({ branches }: Par, schedule: Schedule): number {
  const durations = branches.map((branch) => durationOf(branch, schedule));
  return durations.findIndex((one) => durations.every((other) => other === one || other.max <= one.min));
}

/** Whether the lengths allow overtaking in a pipeline, or another branch to outlast the one chosen as the slowest. */
export function mayBreakOrder(step: Par | Pipeline, schedule: Schedule): boolean {
  if (step.kind === 'pipeline') return overlaps(step, schedule) && slackOf(step.body, schedule) > diiOf(step, schedule);
  const slowest = schedule.slowest.get(step.id);
  return slowest !== undefined && slowest !== slowestByLength(step, schedule);
}

/** The most cycles that one token can gain on another, by any point of these steps. */
function slackOf(steps: Steps, schedule: Schedule): number {
  function slack(step: Step): number {
    if (step.kind === 'repeat') return slackOf(step.copies.flat(), schedule);
    if (step.kind === 'pipeline' && !isFixed(durationOf(step.body, schedule))) return Infinity;
    const { min, max } = durationOf([step], schedule);
    return innerSteps(step).reduce(
      (most, part) => Math.max(most, slackOf(part, schedule)),
      min === max ? 0 : max - min,
    );
  }
  return steps.reduce((sum, step) => sum + slack(step), 0);
}
