import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { jobProgress, trackProgress } from '../../harness/common/progress.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A thousand cycles in each second, reported ten times a second. */
function work(task, seconds, total?) {
  const progress = trackProgress(task, 'Streamed', total && ((cycles) => cycles / total));
  for (let tick = 1; tick <= 10 * seconds; tick++) {
    vi.advanceTimersByTime(100);
    progress(100 * tick);
  }
}

test('a log gets a line now and then, with an estimate where the length is known', () => {
  const lines = [];
  const onProgress = (line) => lines.push(line);
  work({ onProgress }, 2, 8000);
  work({ onProgress }, 2, 602_000);
  work({ onProgress }, 2);
  expect(lines.splice(0)).toEqual([
    'Streamed 2,000 cycles (25%, about 6 s left)',
    'Streamed 2,000 cycles (0%, about 10 min left)',
    'Streamed 2,000 cycles',
  ]);
  work({ onProgress }, 3600);
  expect(lines.length).toBeLessThan(100);
});

test('a slow start is no part of the pace', () => {
  const lines = [];
  const progress = trackProgress({ onProgress: (line) => lines.push(line) }, 'Streamed', (cycles) => cycles / 1024);
  for (const cycles of [2, 513]) {
    vi.advanceTimersByTime(10_000);
    progress(cycles);
  }
  expect(lines).toEqual(['Streamed 2 cycles', 'Streamed 513 cycles (50%, about 10 s left)']);
});

test('a status line takes the place of the log, and counts jobs too', () => {
  const task = { onProgress: vi.fn(), onStatus: vi.fn() };
  work(task, 3, 10_803_000);
  expect(task.onStatus).toHaveBeenCalledTimes(10);
  expect(task.onStatus).toHaveBeenLastCalledWith('Streamed 3,000 cycles (0%, about 3.0 h left)');
  const ended = jobProgress(task, 4);
  vi.advanceTimersByTime(10_000);
  ended();
  expect(task.onStatus).toHaveBeenLastCalledWith('1 of 4 jobs done (25%, about 30 s left)');
  expect(task.onProgress).not.toHaveBeenCalled();
});
