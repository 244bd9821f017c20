import { setTimeout as sleep } from 'node:timers/promises';

/** Without `attempts` or `timeout`, only `on` and `when` end the retries. */
export interface RetryOptions<Failure extends Error> {
  /** The class of the errors that are retried. Any other is thrown at once. */
  readonly on: abstract new (...args: never[]) => Failure;
  /** Narrows `on` to the errors for which this is true. */
  readonly when?: (error: Failure) => boolean;
  /** The most attempts to make, the first included. */
  readonly attempts?: number;
  /** In seconds from the start. An attempt that fails later than this is the last. */
  readonly timeout?: number;
  /** Called before the pause, with the number of the attempt that failed. */
  readonly onRetry?: (error: Failure, attempt: number) => unknown;
  /** The pause between attempts, or a function that gives each one. */
  readonly pauseMs?: number | (() => number);
  /** Once it is aborted, its reason is thrown in place of another attempt. */
  readonly signal?: AbortSignal;
}

/** Calls `action` until it succeeds, and otherwise throws its last error. Attempts count from 1. */
export async function retry<Value, Failure extends Error>(
  action: (attempt: number) => Promise<Value>,
  { on, when, attempts = Infinity, timeout = Infinity, onRetry, pauseMs, signal }: RetryOptions<Failure>,
): Promise<Value> {
  const deadline = performance.now() + timeout * 1000;
  for (let attempt = 1; ; attempt++) {
    signal?.throwIfAborted();
    try {
      return await action(attempt);
    } catch (error) {
      if (!(error instanceof on) || when?.(error) === false) throw error;
      if (attempt >= attempts || performance.now() > deadline) throw error;
      signal?.throwIfAborted();
      await onRetry?.(error, attempt);
    }
    const pause = typeof pauseMs === 'function' ? pauseMs() : pauseMs;
    if (pause) await sleep(pause, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}
