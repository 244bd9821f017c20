import { readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { InputError, RigError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { findRouterStall } from './router-stall.js';
import { runWatched, type WatchdogRequest } from './watchdog.js';

const HEARTBEAT_SECONDS = 30;
const STALL_CHECK_MS = 1000;

export type ToolCommand = Pick<WatchdogRequest, 'command' | 'server'>;

export interface ToolJob extends ToolCommand {
  /** What to call the program in messages. */
  readonly name: string;
  readonly cwd?: string;
  /** The file that gets its standard output and standard error. */
  readonly log: string;
  /** In seconds. MTROM_TOOL_TIMEOUT overrides it. */
  readonly deadline: number;
  /** Other work, to do once the program is under way. It must not throw. */
  readonly meanwhile?: () => void;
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

/** nextpnr was stopped, since its router made no progress. */
export class RouterStallError extends ToolError {}

function timeoutOf(job: ToolJob): number {
  const setting = process.env.MTROM_TOOL_TIMEOUT;
  if (!setting) return job.deadline;
  const seconds = Number(setting);
  if (seconds > 0 && seconds <= 1e6) return seconds;
  throw new InputError(`MTROM_TOOL_TIMEOUT is "${setting}". Give a number of seconds, up to 1000000.`);
}

/** Aborts `stall`, with the cause, once the log shows a router that is stuck. */
function watchRouter(log: string, stall: AbortController): NodeJS.Timeout {
  const check = async (): Promise<void> => {
    const cause = findRouterStall(await readFile(log, 'utf8').catch(() => ''));
    if (cause) stall.abort(cause);
  };
  return setInterval(() => void check(), STALL_CHECK_MS);
}

/**
 * Runs a program to its end and returns what it printed. It is killed with its children at its deadline, on an abort,
 * and when this process ends. So is nextpnr when its router is stuck.
 */
export async function runJob(job: ToolJob, { signal, onProgress, onStatus }: TaskOptions = {}): Promise<string> {
  const timeout = timeoutOf(job);
  const request = {
    command: job.command,
    server: job.server,
    cwd: resolve(job.cwd ?? ''),
    env: process.env,
    log: resolve(job.log),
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
  const stallCheck = job.name === 'nextpnr-ice40' ? watchRouter(job.log, stall) : undefined;
  const stop = signal ? AbortSignal.any([signal, stall.signal]) : stall.signal;
  const report = await runWatched(request, stop, job.meanwhile).finally(() =>
    [heartbeat, stallCheck].forEach(clearInterval),
  );

  signal?.throwIfAborted();
  if (stall.signal.aborted) {
    const ending = `was stopped, since ${String(stall.signal.reason)}`;
    throw new RouterStallError(job, null, await readFile(job.log, 'utf8'), ending);
  }
  if ('startError' in report) throw new RigError(`Cannot start ${job.name}: ${report.startError}`);
  const output = await readFile(job.log, 'utf8');
  if (report.exitCode === 0) return output;
  if (report.timedOut) {
    throw new ToolError(job, null, output, `was stopped after ${timeout} s (MTROM_TOOL_TIMEOUT allows more)`);
  }
  const how = report.signal ? `was killed by ${report.signal}` : `failed with exit code ${report.exitCode}`;
  throw new ToolError(job, report.exitCode, output, how);
}
