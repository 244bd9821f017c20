import { MAX_WRITTEN_OUT, diiOf } from '../spec/model.js';
import type { CountedRepeat, FlowSpec, Pipeline, Schedule, Step } from '../spec/model.js';
import { allSteps } from '../spec/walk.js';
import type { Counters } from './acceleration.js';
import { activityKey, type Activity } from './activity.js';

type Counter = CountedRepeat | Pipeline;

/** The passes of each long repeat, and the cycles since the last start of each pipeline with a long dii. */
export function flowCounters({ flow }: FlowSpec, schedule: Schedule): Counters<Activity, Counter> | undefined {
  const steps = allSteps(flow);
  // An inner pipeline may be under way for several tokens, each with a time of its own.
  const nested = new Set(steps.flatMap((step) => (step.kind === 'pipeline' ? allSteps(step.body) : [])));
  const isTimed = (step: Step): boolean =>
    step.kind === 'pipeline' && !nested.has(step) && diiOf(step, schedule) > MAX_WRITTEN_OUT;
  if (!steps.some((step) => step.kind === 'counted' || isTimed(step))) return undefined;

  const limitOf = (counter: Counter): number =>
    (counter.kind === 'counted' ? counter.times : diiOf(counter, schedule)) - 1;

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
      case 'sequence':
      case 'loop':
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
