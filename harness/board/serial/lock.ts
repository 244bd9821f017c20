import { RigError } from '../../common/errors.js';
import { tryLock, type Unlock } from '../../common/lock.js';
import { retry } from '../../common/retry.js';
import type { TaskOptions } from '../../common/task.js';
import type { BoardLocation } from './locate.js';

const POLL_MS = 100;

class BoardBusyError extends RigError {}

/**
 * Waits up to `timeout` seconds for exclusive use of a board. serialport's own lock would not do: the port is closed
 * during programming.
 */
export function lockBoard(location: BoardLocation, timeout: number, task: TaskOptions = {}): Promise<Unlock> {
  const busy = `The board at ${location.name} is in use by another mtrom`;
  const lockAll = async (): Promise<Unlock> => {
    const held = await Promise.all(location.lockKeys.map((key) => tryLock('board', key)));
    const unlock = async (): Promise<void> => void (await Promise.all(held.map(async (each) => each?.())));
    if (held.every((each) => each !== undefined)) return unlock;
    await unlock();
    throw new BoardBusyError(`${busy}. Wait for that to end, or give a longer --timeout.`);
  };
  return retry(lockAll, {
    on: BoardBusyError,
    timeout,
    onRetry: (_, attempt) => attempt === 1 && task.onProgress?.(`${busy}: waiting up to ${timeout} s`),
    // Jitter, so that two processes that each hold one of the keys do not collide again.
    pauseMs: () => POLL_MS * (0.5 + Math.random()),
    signal: task.signal,
  });
}
