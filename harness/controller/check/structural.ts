// Structural analysis: what the syntax tree proves by itself, from resource sets and bounds on lengths.
import type { Scope } from '../graph/graph.js';
import { FALSE } from '../spec/condition.js';
import { durationOf, isFixed } from '../spec/duration.js';
import {
  type Controller,
  diiOf,
  type Par,
  type Pipeline,
  type Schedule,
  type Step,
  type Steps,
} from '../spec/model.js';
import { allSteps, hasCounter, innerSteps, isConcurrent } from '../spec/walk.js';
import { mayClaimTogether } from './time-windows.js';

export function isStructurallySafe({ spec, schedule }: Controller): boolean {
  if (spec.form !== 'flow') return spec.form === 'table';
  return !emitsMayConflict(spec.flow) && !allSteps(spec.flow).some((step) => mayHaveHazard(step, schedule));
}

/**
 * An emit shares its cycle with the rows before it and with whatever its token starts, so no one step bounds its
 * conflicts. It has none if nothing else names its resources, and it cannot be passed twice on one clock edge.
 */
export function emitsMayConflict(flow: Steps): boolean {
  const steps = allSteps(flow);
  const emits = steps.filter((step) => step.kind === 'emit');
  if (emits.length === 0) return false;
  if (overlap([claimsOf(flow), ...emits.map(({ word }) => word.claims)])) return true;
  // These steps can start their body again on the edge on which an older token moves in it.
  const restarting = steps.filter(({ kind }) => ['par', 'pipeline', 'abort', 'counted'].includes(kind));
  const startsWithEmit = (part: Steps): boolean =>
    part.find((step) => step.kind === 'emit' || durationOf([step]).min > 0)?.kind === 'emit';
  return allSteps(restarting).flatMap(innerSteps).some(startsWithEmit);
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
    case 'emit':
    case 'stall':
    case 'abort':
    case 'call':
      return false;
  }
}

function claimsOf(steps: Steps): bigint {
  return allSteps(steps).reduce((claims, step) => (step.kind === 'do' ? claims | step.row.word.claims : claims), 0n);
}

const shareResources = (parts: readonly Steps[]): boolean => overlap(parts.map(claimsOf));

function overlap(masks: readonly bigint[]): boolean {
  let taken = 0n;
  return masks.some((claims) => {
    const shared = taken & claims;
    taken |= claims;
    return shared !== 0n;
  });
}

function holdsSeveralTokens(pipeline: Pipeline, schedule: Schedule): boolean {
  return pipeline.times > 1 && durationOf(pipeline.body, schedule).max > diiOf(pipeline, schedule);
}

const flattened = (steps: Steps): Step[] => allSteps(steps).filter(({ kind }) => kind !== 'repeat' && kind !== 'call');

/** Whether two tokens that this step starts could conflict, collide or overrun a join. */
export function canInterfere(step: Scope['step'], schedule: Schedule): boolean {
  if (!isConcurrent(step)) return false;
  if (step.kind === 'par') {
    // Pair analysis is exact about time, except across a counter.
    return shareResources(step.branches) && (!hasCounter([step]) || mayClaimTogether(step, schedule));
  }
  if (!holdsSeveralTokens(step, schedule)) return false;
  const inside = flattened(step.body);
  return inside.some(({ kind }) => kind !== 'do') || shareResources(inside.map((row) => [row]));
}

/** Whether the body is a plain run of rows, of which two that lie `distance` apart name one resource. */
export function conflictsAtDistance({ body }: Pipeline, distance: number): boolean {
  const steps = flattened(body);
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
  if (step.kind === 'pipeline')
    return holdsSeveralTokens(step, schedule) && slackOf(step.body, schedule) > diiOf(step, schedule);
  const slowest = schedule.slowest.get(step.id);
  return slowest !== undefined && slowest !== slowestByLength(step, schedule);
}

/** Whether no token can pass another in these steps without running into it first. */
export function isSingleFile(steps: Steps): boolean {
  return flattened(steps).every((step) =>
    step.kind === 'loop'
      ? step.body.length === 1 && step.body[0]?.kind === 'do'
      : ['do', 'emit', 'stall'].includes(step.kind),
  );
}

/** The most cycles that one token can gain on another, by any point of these steps. */
function slackOf(steps: Steps, schedule: Schedule): number {
  function slack(step: Step): number {
    if (step.kind === 'repeat' || step.kind === 'call') return slackOf(innerSteps(step).flat(), schedule);
    if (step.kind === 'pipeline' && !isFixed(durationOf(step.body, schedule))) return Infinity;
    const { min, max } = durationOf([step], schedule);
    return innerSteps(step).reduce(
      (most, part) => Math.max(most, slackOf(part, schedule)),
      min === max ? 0 : max - min,
    );
  }
  return steps.reduce((sum, step) => sum + slack(step), 0);
}
