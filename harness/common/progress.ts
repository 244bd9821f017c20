import type { TaskOptions } from './task.js';

const STATUS_INTERVAL_MS = 250;
const LOG_INTERVAL_MS = 2000;
const MAX_LOG_INTERVAL_MS = 60_000;

export const count = (value: number, noun: string, plural = `${noun}s`): string =>
  `${value.toLocaleString('en-US')} ${value === 1 ? noun : plural}`;

function roughly(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 90 * 60 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** ` (40%, about 3 min left)` for work of which `before` was done at `start`, or nothing where that gives no pace. */
function estimate(share: number, start: number, before = 0): string {
  if (!(share > before && share < 1)) return '';
  const seconds = (performance.now() - start) / 1000;
  return ` (${Math.floor(100 * share)}%, about ${roughly((seconds * (1 - share)) / (share - before))} left)`;
}

/** A function to call as often as one likes with the cycles done. It updates the status, or else logs now and then. */
export function trackProgress(
  { onProgress, onStatus }: TaskOptions,
  verb: string,
  shareAfter?: (cycles: number) => number,
): (cycles: number) => void {
  let interval = onStatus ? STATUS_INTERVAL_MS : LOG_INTERVAL_MS;
  let due = performance.now() + interval;
  // The wait for the first cycles says nothing of the pace.
  let first: { time: number; share: number } | undefined;
  return (cycles) => {
    first ??= { time: performance.now(), share: shareAfter?.(cycles) ?? 0 };
    if (performance.now() < due) return;
    // Ever more seldom, so that a night's soak does not fill its log.
    if (!onStatus) interval = Math.min(1.1 * interval, MAX_LOG_INTERVAL_MS);
    due = performance.now() + interval;
    const left = estimate(shareAfter?.(cycles) ?? 0, first.time, first.share);
    (onStatus ?? onProgress)?.(`${verb} ${count(cycles, 'cycle')}${left}`);
  };
}

/** A function to call as each of several jobs ends. */
export function jobProgress({ onStatus }: TaskOptions, jobs: number): () => void {
  const start = performance.now();
  let ended = 0;
  return () => onStatus?.(`${++ended} of ${count(jobs, 'job')} done${estimate(ended / jobs, start)}`);
}
