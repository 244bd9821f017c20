import { readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { InputError, RigError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { runWatched, type WatchdogReport, type WatchdogRequest } from './watchdog.js';

const HEARTBEAT_SECONDS = 30;
const STALL_CHECK_MS = 1000;

export type ToolCommand = Pick<WatchdogRequest, 'command' | 'server'>;

export interface ToolJob extends ToolCommand {
  /** What to call the program in messages. */
  readonly name: string;
  readonly cwd?: string;
  /** Variables to add to its environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** The file that gets its standard output and standard error. */
  readonly log: string;
  /** In seconds. MTROM_TOOL_TIMEOUT overrides it. */
  readonly deadline: number;
  /** Says how the program is stuck, if its log shows that it is. */
  readonly findStall?: (log: string) => string | undefined;
}

/** A program ran and failed. Its log may show that the design is to blame, not the rig. */
export class ToolError extends RigError {
  constructor(
    readonly job: ToolJob,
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

/** A program was stopped, since it made no progress. */
export class StallError extends ToolError {}

function timeoutOf(job: ToolJob): number {
  const setting = process.env.MTROM_TOOL_TIMEOUT;
  if (!setting) return job.deadline;
  const seconds = Number(setting);
  if (seconds > 0 && seconds <= 1e6) return seconds;
  throw new InputError(`MTROM_TOOL_TIMEOUT is "${setting}". Give a number of seconds, up to 1000000.`);
}

/** How a program ended. `timeout` is the deadline that it had, in seconds. */
type Ending = Exclude<WatchdogReport, { startError: string }> & { readonly timeout: number };

/** Runs a program to its end and returns what it printed. Any ending but exit status 0 is thrown. */
export async function runJob(job: ToolJob, task: TaskOptions = {}): Promise<string> {
  const { exitCode, signal, timedOut, timeout } = await watchJob(job, task);
  const output = await readFile(job.log, 'utf8');
  if (exitCode === 0) return output;
  if (timedOut)
    throw new ToolError(job, null, output, `was stopped after ${timeout} s (MTROM_TOOL_TIMEOUT allows more)`);
  throw new ToolError(job, exitCode, output, signal ? `was killed by ${signal}` : `failed with exit code ${exitCode}`);
}

/** A program is killed with its children at its deadline, on an abort, and when this process ends. So is one that is stuck. */
export async function watchJob(job: ToolJob, { signal, onProgress, onStatus }: TaskOptions = {}): Promise<Ending> {
  const timeout = timeoutOf(job);
  const { command, server, cwd = '', log } = job;
  const request = {
    command,
    server,
    cwd: resolve(cwd),
    env: { ...process.env, ...job.env },
    log: resolve(log),
    timeout,
  };
  await writeFile(job.log, '');
  let waited = 0;
  const [tell, period] = onStatus ? [onStatus, 1] : [onProgress, HEARTBEAT_SECONDS];
  const heartbeat = setInterval(
    () => tell?.(`${job.name} is still running after ${(waited += period)} s of ${timeout}`),
    period * 1000,
  );
  const stall = new AbortController();
  const checkLog = async (): Promise<void> => {
    const cause = job.findStall?.(await readFile(job.log, 'utf8').catch(() => ''));
    if (cause) stall.abort(cause);
  };
  const stallCheck = job.findStall && setInterval(() => void checkLog(), STALL_CHECK_MS);
  const stop = signal ? AbortSignal.any([signal, stall.signal]) : stall.signal;
  const report = await runWatched(request, stop).finally(() => [heartbeat, stallCheck].forEach(clearInterval));

  signal?.throwIfAborted();
  if (stall.signal.aborted) {
    const ending = `was stopped, since ${String(stall.signal.reason)}`;
    throw new StallError(job, null, await readFile(job.log, 'utf8'), ending);
  }
  if ('startError' in report) throw new RigError(`Cannot start ${job.name}: ${report.startError}`);
  return { ...report, timeout };
}
