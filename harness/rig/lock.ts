import { once } from 'node:events';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer } from 'node:net';
import { RigError, messageOf } from '../errors.js';
import { hashOf } from '../toolchain/cache.js';

/** macOS and the BSDs take an exclusive flock as they open a file with this flag. Node has no name for it. */
const O_EXLOCK = 0x20;
/** Versions of Node pad a shorter name differently, and would not meet each other's locks. */
const SOCKET_NAME_LENGTH = 108;

export type Release = () => Promise<void>;

/**
 * Takes a lock unless it is held. The kernel keeps it, as the name of a socket or a pipe or as a flock, and so frees
 * it however the process ends. serialport's own lock would not do: the port is closed during programming.
 */
export async function tryLock(key: string): Promise<Release | undefined> {
  const name = `mtrom-board-${hashOf(key).slice(0, 32)}`;
  try {
    if (process.platform === 'linux') return await holdName(`\0${name}`.padEnd(SOCKET_NAME_LENGTH, '-'));
    if (process.platform === 'win32') return await holdName(`\\\\.\\pipe\\${name}`);
    const flags = constants.O_RDONLY | constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK;
    const file = await open(`/tmp/${name}.lock`, flags);
    return () => file.close();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' || code === 'EAGAIN') return undefined;
    throw new RigError(`Cannot lock the board: ${messageOf(error)}`);
  }
}

async function holdName(path: string): Promise<Release> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen({ path, exclusive: true }).unref(), 'listening');
  return () => new Promise((resolve) => server.close(() => resolve()));
}
