import { spawn, type SpawnOptions } from 'node:child_process';
import { setMaxListeners } from 'node:events';
import { open, readFile } from 'node:fs/promises';
import { InputError, RigError, messageOf } from '../errors.js';
import type { TaskOptions } from '../task.js';
import { killTree } from './kill.js';

const HEARTBEAT_SECONDS = 30;

export interface Job {
  /** What to call the program in messages. */
  readonly name: string;
  readonly command: readonly string[];
  readonly cwd?: string;
  /** The file that gets all it prints. */
  readonly log: string;
  /** In seconds. MTROM_TOOL_TIMEOUT overrides it. */
  readonly deadline: number;
}

/** A program ran and failed. Its log may show that the design is to blame, not the rig. */
export class ToolError extends RigError {
  constructor(
    readonly job: Job,
    /** Null where it was killed. */
    readonly status: number | null,
    readonly output: string,
    ending: string,
  ) {
    const lines = output.split(/[\r\n]+/).filter((line) => line.trim() !== '');
    const errors = lines.filter((line) => line.includes('ERROR:'));
    const quoted = (errors.length > 0 ? errors : lines).slice(-4).map((line) => `  ${line.slice(0, 300)}`);
    super([`${job.name} ${ending}.`, ...quoted, `Its log is ${job.log}`].join('\n'));
  }
}

function deadlineOf(job: Job): number {
  const setting = process.env.MTROM_TOOL_TIMEOUT;
  if (!setting) return job.deadline;
  const seconds = Number(setting);
  if (seconds > 0 && seconds <= 1e6) return seconds;
  throw new InputError(`MTROM_TOOL_TIMEOUT is "${setting}". Give a number of seconds, up to 1000000.`);
}

/** Runs a program to its end and returns what it printed. A deadline or an abort stops it and its children. */
export async function runJob(job: Job, { signal, onProgress }: TaskOptions = {}): Promise<string> {
  const deadline = deadlineOf(job);
  const { $, quote } = await import('zx/core');
  signal?.throwIfAborted();
  const log = await open(job.log, 'w');
  const [program = '', ...args] = job.command;
  const running = $({
    cwd: job.cwd,
    stdio: ['ignore', log.fd, log.fd],
    nothrow: true,
    quiet: true,
    quote,
    // With no shell in between, each argument arrives as it is, and Windows needs no bash.
    spawn: ((_line: string, _none: string[], options: SpawnOptions) =>
      spawn(program, args, { ...options, shell: false })) as typeof spawn,
  })`${job.command}`;

  const stop = (): void => killTree(running.pid);
  let late = false;
  let waited = 0;
  const timer = setTimeout(() => {
    late = true;
    stop();
  }, deadline * 1000);
  const heartbeat = setInterval(
    () => onProgress?.(`${job.name} is still running after ${(waited += HEARTBEAT_SECONDS)} s of ${deadline}`),
    HEARTBEAT_SECONDS * 1000,
  );
  // One signal watches a job for each core, and Node would warn of a leak past ten.
  if (signal) setMaxListeners(0, signal);
  signal?.addEventListener('abort', stop);
  if (signal?.aborted) stop();
  const ending = await running;
  signal?.removeEventListener('abort', stop);
  clearTimeout(timer);
  clearInterval(heartbeat);
  await log.close();

  signal?.throwIfAborted();
  if (ending.cause) throw new RigError(`Cannot start ${job.name}: ${messageOf(ending.cause)}`);
  const output = await readFile(job.log, 'utf8');
  if (ending.ok) return output;
  if (late) throw new ToolError(job, null, output, `was stopped after ${deadline} s (MTROM_TOOL_TIMEOUT allows more)`);
  const how = ending.signal ? `was killed by ${ending.signal}` : `failed with exit code ${ending.exitCode}`;
  throw new ToolError(job, ending.exitCode, output, how);
}
