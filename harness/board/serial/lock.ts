import { once } from 'node:events';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer } from 'node:net';
import { RigError, messageOf } from '../../common/errors.js';
import { retry } from '../../common/retry.js';
import type { TaskOptions } from '../../common/task.js';
import { hashOf } from '../../fpga/tools/cache.js';
import type { BoardLocation } from './locate.js';

/** macOS and the BSDs take an exclusive flock as they open a file with this flag. Node has no name for it. */
const O_EXLOCK = 0x20;
/** Versions of Node pad a shorter name differently, and would not see each other's locks. */
const SOCKET_NAME_LENGTH = 108;
const POLL_MS = 100;

type Unlock = () => Promise<void>;

class BoardBusyError extends RigError {}

/** Waits up to `timeout` seconds for exclusive use of a board. */
export function lockBoard(location: BoardLocation, timeout: number, task: TaskOptions = {}): Promise<Unlock> {
  const busy = `The board at ${location.name} is in use by another mtrom`;
  const lockAll = async (): Promise<Unlock> => {
    const held = await Promise.all(location.lockKeys.map(tryLock));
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

/**
 * Takes a lock unless it is held. The kernel keeps it, as the name of a socket or a pipe or as a flock, and so frees
 * it however the process ends. serialport's own lock would not do: the port is closed during programming.
 */
async function tryLock(key: string): Promise<Unlock | undefined> {
  const name = `mtrom-board-${hashOf(key).slice(0, 32)}`;
  try {
    if (process.platform === 'linux') return await listenOn(`\0${name}`.padEnd(SOCKET_NAME_LENGTH, '-'));
    if (process.platform === 'win32') return await listenOn(`\\\\.\\pipe\\${name}`);
    const flags = constants.O_RDONLY | constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK;
    const file = await open(`/tmp/${name}.lock`, flags);
    return () => file.close();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' || code === 'EAGAIN') return undefined;
    throw new RigError(`Cannot lock the board: ${messageOf(error)}`);
  }
}

async function listenOn(path: string): Promise<Unlock> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen({ path, exclusive: true }).unref(), 'listening');
  return () => new Promise((resolve) => server.close(() => resolve()));
}
