import type { TaskOptions } from '../../common/task.js';

const INTERVAL_MS = 2000;

export const count = (value: number, noun: string, plural = `${noun}s`): string =>
  `${value.toLocaleString('en-US')} ${value === 1 ? noun : plural}`;

/** A function to call as often as one likes with the cycles done. It tells of them every few seconds. */
export function progressOf({ onProgress }: TaskOptions, verb: string, total = Infinity): (cycles: number) => void {
  let due = performance.now() + INTERVAL_MS;
  let interval = INTERVAL_MS;
  return (cycles) => {
    if (!onProgress || performance.now() < due) return;
    // Ever more seldom, so that a night's soak does not fill its log.
    interval = Math.min(1.1 * interval, 30 * INTERVAL_MS);
    due = performance.now() + interval;
    const share = Number.isFinite(total) ? ` (${Math.floor((100 * cycles) / total)}%)` : '';
    onProgress(`${verb} ${count(cycles, 'cycle')}${share}`);
  };
}
