import { expect, test, vi } from 'vitest';
import { InputError, RigError } from '../../harness/common/errors.js';
import { retry } from '../../harness/common/retry.js';

const failsUntil = (success: number) =>
  vi.fn(async (attempt: number) => {
    if (attempt < success) throw new RigError(`failure ${attempt}`);
    return attempt;
  });

test('returns the first success, and reports each retry', async () => {
  const onRetry = vi.fn();
  expect(await retry(failsUntil(3), { on: RigError, attempts: 3, onRetry, pauseMs: 1 })).toBe(3);
  expect(onRetry.mock.calls.map(([error, attempt]) => [error.message, attempt])).toEqual([
    ['failure 1', 1],
    ['failure 2', 2],
  ]);
});

test.for([
  ['the attempts are used up', { attempts: 2 }, 2],
  ['the time is up', { timeout: -1 }, 1],
  ['the error is of another class', { on: InputError }, 1],
  ['the predicate refuses', { when: (error) => error.message !== 'failure 3' }, 3],
])('throws the last error when %s', async ([, options, last]) => {
  const onRetry = vi.fn();
  await expect(retry(failsUntil(9), { on: RigError, onRetry, ...options })).rejects.toThrow(`failure ${last}`);
  expect(onRetry).toHaveBeenCalledTimes(last - 1);
});

test('an abort cuts the pause short, and throws its reason', async () => {
  const interrupt = new AbortController();
  const reason = new Error('stop');
  const action = failsUntil(9);
  const onRetry = () => setTimeout(() => interrupt.abort(reason));
  await expect(retry(action, { on: RigError, onRetry, pauseMs: 1e9, signal: interrupt.signal })).rejects.toBe(reason);
  expect(action).toHaveBeenCalledOnce();
});
