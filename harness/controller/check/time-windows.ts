// Interval analysis of when each row can be active, counted from the start of its par. It proves branches apart that
// share a resource at different times, however long their waits are.
import { durationOf, type Duration } from '../spec/duration.js';
import type { Par, Schedule, Steps } from '../spec/model.js';
import { innerSteps } from '../spec/walk.js';

/** The first and the last cycle in which a row may claim these bits. */
interface Window extends Duration {
  readonly claims: bigint;
}

const MAX_COMPARISONS = 1_000_000;

/** False only where no two branches can name one resource in the same cycle. */
export function mayClaimTogether({ branches }: Par, schedule: Schedule): boolean {
  let earlier: Window[] = [];
  return branches.some((branch) => {
    const [own, others] = [windowsOf(branch, { min: 0, max: 0 }, schedule), earlier];
    earlier = [...others, ...own];
    if (own.length * others.length > MAX_COMPARISONS) return true;
    return own.some((a) => others.some((b) => a.min <= b.max && b.min <= a.max && (a.claims & b.claims) !== 0n));
  });
}

function windowsOf(steps: Steps, start: Duration, schedule: Schedule): Window[] {
  let { min, max } = start;
  return steps.flatMap((step) => {
    const [entry, length] = [{ min, max }, durationOf([step], schedule)];
    min = Math.min(min + length.min, Number.MAX_SAFE_INTEGER);
    max += length.max;
    switch (step.kind) {
      case 'do':
        return step.row.word.claims === 0n ? [] : [{ ...entry, claims: step.row.word.claims }];
      case 'repeat':
        return windowsOf(step.copies.flat(), entry, schedule);
      case 'emit':
        // `emitsMayConflict` judges these.
        return [];
      case 'if':
      case 'par':
      case 'call':
        return innerSteps(step).flatMap((part) => windowsOf(part, entry, schedule));
      case 'counted':
      case 'while':
      case 'loop':
      case 'pipeline':
      case 'stall':
      case 'abort':
        // A later pass, a stalled row or the `then` of an abort may be anywhere up to the step's last cycle.
        return innerSteps(step)
          .flatMap((part) => windowsOf(part, entry, schedule))
          .map((window) => ({ ...window, max: max - 1 }));
    }
  });
}
