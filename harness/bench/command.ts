// A command of the user's, such as `make sim`, that runs a bench and writes its dump.
import { constants, createReadStream, createWriteStream, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { vectorFilePath } from '../vectors/vcd/file-name.js';
import type { BenchOptions } from './options.js';
import { BenchFailure, runBench, warnOfSuspicious } from './outcome.js';

/** With these a shell says that it could not start a program. */
const NOT_STARTED = [126, 127];

interface CommandRun extends BenchOptions {
  readonly testCommand: string;
  readonly vectors: string;
  /** The folder to run it in, if that is not the current one. */
  readonly commandFolder?: string;
}

/** Gives the name of the vectors that the command wrote. What it writes to a named pipe is kept in `scratch`. */
export async function runTestCommand(options: CommandRun, scratch: string, task: TaskOptions): Promise<string> {
  const { testCommand: name, vectors, commandFolder: cwd } = options;
  const file = vectorFilePath(vectors);
  const stamp = (): string | undefined => {
    const status = statSync(file, { throwIfNoEntry: false, bigint: true });
    return status && [status.ino, status.mtimeNs, status.ctimeNs].join();
  };
  const before = stamp();
  const copy = statSync(file, { throwIfNoEntry: false })?.isFIFO() ? join(scratch, 'piped') : undefined;
  const stopCopying = copy === undefined ? undefined : await drain(file, copy);

  task.onProgress?.(`Running ${name}`);
  const command = process.platform === 'win32' ? ['cmd.exe', '/d', '/c', name] : ['/bin/sh', '-c', name];
  const transcript = await runBench({ name, command, cwd, log: join(scratch, 'log') }, options, task).finally(
    stopCopying,
  );
  const { failure, exitCode, tail } = transcript;
  if (NOT_STARTED.includes(exitCode)) throw new InputError(`The test command could not be run:\n${tail}`);
  if (failure) throw new BenchFailure(name, failure);
  warnOfSuspicious(name, transcript, task);
  if (copy === undefined ? stamp() === before : statSync(copy).size === 0) {
    const stale = before !== undefined && copy === undefined ? ' The file that is there is from before.' : '';
    throw new InputError(`the test command did not write it.${stale}`, { file });
  }
  return copy === undefined ? vectors : copy + vectors.slice(file.length);
}

/** Copies from a named pipe until the function that it gives is called. */
async function drain(pipe: string, copy: string): Promise<() => Promise<void>> {
  // While mtrom is a writer itself, the reader neither waits for the first one nor ends with the last.
  const keeper = await open(pipe, constants.O_RDWR);
  const reader = createReadStream('', { fd: await open(pipe, constants.O_RDONLY) });
  const copying = pipeline(reader, createWriteStream(copy));
  copying.catch(() => undefined);
  return () => keeper.close().then(() => copying);
}
