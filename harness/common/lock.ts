import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer } from 'node:net';
import { RigError, messageOf } from './errors.js';

/** macOS and the BSDs take an exclusive flock as they open a file with this flag. Node has no name for it. */
const O_EXLOCK = 0x20;
/** Versions of Node pad a shorter name differently, and would not see each other's locks. */
const SOCKET_NAME_LENGTH = 108;

export type Unlock = () => Promise<void>;

/**
 * Takes a lock unless it is held. The kernel keeps it, as the name of a socket or a pipe or as a flock, and so frees
 * it however the process ends.
 */
export async function tryLock(what: 'board' | 'folder', key: string): Promise<Unlock | undefined> {
  const name = `mtrom-${what}-${createHash('sha256').update(JSON.stringify(key)).digest('hex').slice(0, 32)}`;
  try {
    if (process.platform === 'linux') return await listenOn(`\0${name}`.padEnd(SOCKET_NAME_LENGTH, '-'));
    if (process.platform === 'win32') return await listenOn(`\\\\.\\pipe\\${name}`);
    const flags = constants.O_RDONLY | constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK;
    const file = await open(`/tmp/${name}.lock`, flags);
    return () => file.close();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' || code === 'EAGAIN') return undefined;
    throw new RigError(`Cannot lock the ${what}: ${messageOf(error)}`);
  }
}

async function listenOn(path: string): Promise<Unlock> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen({ path, exclusive: true }).unref(), 'listening');
  return () => new Promise((resolve) => server.close(() => resolve()));
}
