import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import which from 'which';
import { packagePath } from '../../../harness/common/package.js';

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
