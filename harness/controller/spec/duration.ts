// Best-case and worst-case execution time, by interval arithmetic over the syntax tree.
import { FALSE, TRUE } from './condition.js';
import type { Abort, Pipeline, Schedule, Step, Steps } from './model.js';

/** Bounds on a number of cycles. They are conservative: conditions are taken to be independent. */
export interface Duration {
  readonly min: number;
  readonly max: number;
}

export const isFixed = ({ min, max }: Duration): boolean => min === max && max < Infinity;

/** Without a schedule, `dii: auto` may be anything. */
export function durationOf(steps: Steps, schedule?: Schedule): Duration {
  let [min, max] = [0, 0];
  for (const step of steps) {
    const duration = stepDuration(step, schedule);
    min += duration.min;
    max += duration.max;
  }
  // Nested repeats can pass what a number holds exactly, and a rounded length must not prove anything.
  const largest = Number.MAX_SAFE_INTEGER;
  return { min: min < Infinity ? Math.min(min, largest) : min, max: max > largest ? Infinity : max };
}

function stepDuration(step: Step, schedule?: Schedule): Duration {
  const longest = (durations: Duration[], bound: keyof Duration): number =>
    durations.reduce((most, duration) => Math.max(most, duration[bound]), 0);
  switch (step.kind) {
    case 'do':
      return { min: 1, max: 1 };
    case 'repeat':
      return durationOf(step.copies.flat(), schedule);
    case 'counted': {
      const { min, max } = durationOf(step.body, schedule);
      return { min: step.times * min, max: step.times * max };
    }
    case 'if': {
      const durations = step.choices
        .filter(({ when }) => when !== FALSE)
        .map(({ steps }) => durationOf(steps, schedule));
      return {
        min: durations.reduce((least, { min }) => Math.min(least, min), Infinity),
        max: longest(durations, 'max'),
      };
    }
    case 'while':
    case 'loop': {
      const least = step.kind === 'loop' ? durationOf(step.body, schedule) : { min: 0, max: 0 };
      if (step.again === FALSE) return least;
      return { min: step.again === TRUE ? Infinity : least.min, max: Infinity };
    }
    case 'par': {
      const durations = step.branches.map((branch) => durationOf(branch, schedule));
      return { min: longest(durations, 'min'), max: longest(durations, 'max') };
    }
    case 'pipeline':
      return pipelineDuration(step, schedule);
    case 'emit':
      return { min: 0, max: 0 };
    case 'call':
      return durationOf(step.body, schedule);
    case 'stall': {
      const { min, max } = durationOf(step.body, schedule);
      return { min, max: step.when === FALSE || max === 0 ? max : Infinity };
    }
    case 'abort':
      return abortDuration(step, schedule);
  }
}

function abortDuration(step: Abort, schedule?: Schedule): Duration {
  const [body, then] = [durationOf(step.body, schedule), durationOf(step.then, schedule)];
  // The first cycle of the body that can be cut short, and the one that it cannot outlast.
  const [first, last] = [step.when === FALSE ? step.cycles : 1, step.when === TRUE ? 1 : step.cycles];
  if (body.max <= first) return body;
  const cut = { min: first + then.min, max: Math.min(last, body.max - 1) + then.max };
  return body.min > last ? cut : { min: Math.min(body.min, cut.min), max: Math.max(Math.min(body.max, last), cut.max) };
}

function pipelineDuration({ id, body, dii, when, until, times }: Pipeline, schedule?: Schedule): Duration {
  const interval = schedule?.dii.get(id) ?? (dii === 'auto' ? undefined : dii);
  const token = durationOf(body, schedule);
  const total = (starts: number, gap: number, last: number): number =>
    Math.max(starts * gap, (starts - 1) * gap + last);
  return {
    min: total(until === FALSE ? times : 1, interval ?? 1, token.min),
    max: when === TRUE && interval ? total(until === TRUE ? 1 : times, interval, token.max) : Infinity,
  };
}

/** Whether the file itself says that a pipeline's body never holds two of its tokens. */
export function isSerial({ body, dii, times }: Pick<Pipeline, 'body' | 'dii' | 'times'>): boolean {
  return times === 1 || (dii !== 'auto' && durationOf(body).max <= dii);
}
