import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { promisify } from 'node:util';
import which from 'which';
import { packagePath } from '../../../harness/common/package.js';
import { seconds } from './benchmark.js';

/** The command line as it is shipped. `npm run bench` compiles it first. */
export const CLI = packagePath('dist/scripts/mtrom.js');

export const mtrom = (...args: string[]): string[] => [process.execPath, CLI, ...args];

/** Keeps a command's helper threads on its own core too, where the system has the means. */
export function onOneCore(command: readonly string[]): readonly string[] {
  return which.sync('taskset', { nothrow: true }) ? ['taskset', '-c', '0', ...command] : command;
}

/** What a command prints. No shell is in between, whose own start-up would be timed with it. */
export async function outputOf([program = '', ...args]: readonly string[]): Promise<string> {
  return (await promisify(execFile)(program, args, { maxBuffer: 1 << 26 })).stdout.trim();
}

/** How long a command takes, with its standard output going to a file. */
export async function secondsInto(file: string, [program = '', ...args]: readonly string[]): Promise<number> {
  const output = await open(file, 'w');
  return seconds(async () => {
    const [code] = (await once(
      spawn(program, args, { stdio: ['ignore', output.fd, 'inherit'] }),
      'close',
    )) as unknown[];
    if (code !== 0) throw new Error(`${program} failed`);
  }).finally(() => output.close());
}
