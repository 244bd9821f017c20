import {
  type Abort,
  type CountedRepeat,
  diiOf,
  type FlowSpec,
  MAX_WRITTEN_OUT,
  type Pipeline,
  type Schedule,
  type Step,
} from '../spec/model.js';
import { allSteps } from '../spec/walk.js';
import type { Counters } from './acceleration.js';
import { type Activity, activityKey } from './activity.js';

type Counter = CountedRepeat | Pipeline | Abort;

/** The passes of each long repeat, the cycles of each long timeout, and those since the last start of each pipeline with a long dii. */
export function flowCounters({ flow }: FlowSpec, schedule: Schedule): Counters<Activity, Counter> | undefined {
  const steps = allSteps(flow);
  // An inner pipeline may be under way for several tokens, each with a time of its own.
  const nested = new Set(steps.flatMap((step) => (step.kind === 'pipeline' ? allSteps(step.body) : [])));
  const isTimed = (step: Step): boolean =>
    step.kind === 'abort'
      ? step.cycles > MAX_WRITTEN_OUT && step.cycles < Infinity
      : step.kind === 'pipeline' && !nested.has(step) && diiOf(step, schedule) > MAX_WRITTEN_OUT;
  if (!steps.some((step) => step.kind === 'counted' || isTimed(step))) return undefined;

  const limitOf = (counter: Counter): number =>
    (counter.kind === 'counted'
      ? counter.times
      : counter.kind === 'abort'
        ? counter.cycles
        : diiOf(counter, schedule)) - 1;

  function mapCounts(activity: Activity, change: (counter: Counter, count: number) => number): Activity {
    switch (activity.kind) {
      case 'row':
        return activity;
      case 'par':
        return { ...activity, branches: activity.branches.map((branch) => branch && mapCounts(branch, change)) };
      case 'pipeline': {
        const { pipeline, wait } = activity;
        const tokens = activity.tokens.map((token) => mapCounts(token, change));
        if (!isTimed(pipeline)) return { ...activity, tokens };
        return { ...activity, tokens, wait: limitOf(pipeline) - change(pipeline, limitOf(pipeline) - wait) };
      }
      case 'counted':
        return {
          ...activity,
          passes: change(activity.repeat, activity.passes),
          inner: mapCounts(activity.inner, change),
        };
      case 'abort': {
        const { abort, elapsed } = activity;
        const inner = mapCounts(activity.inner, change);
        return { ...activity, elapsed: isTimed(abort) ? change(abort, elapsed) : elapsed, inner };
      }
      case 'sequence':
      case 'loop':
      case 'stall':
        return { ...activity, inner: mapCounts(activity.inner, change) };
    }
  }

  const pipelines = new Map<Pipeline, number>();
  return {
    limitOf,
    shape: (activity) =>
      activityKey(
        mapCounts(activity, () => 0),
        pipelines,
      ),
    withCounts: (activity, counts) => mapCounts(activity, (counter) => counts.get(counter) ?? 0),
    counts(activity) {
      const counts = new Map<Counter, number>();
      mapCounts(activity, (counter, count) => {
        counts.set(counter, count);
        return count;
      });
      return counts;
    },
  };
}
