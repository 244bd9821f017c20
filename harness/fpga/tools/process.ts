import { setMaxListeners } from 'node:events';
import { open, readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { quote } from 'shlex';
import { InputError, RigError, messageOf } from '../../common/errors.js';
import { packagePath, scriptCommand } from '../../common/package.js';
import type { TaskOptions } from '../../common/task.js';

const HEARTBEAT_SECONDS = 30;

/**
 * The system's own shell, whatever ZX_* variables say: bash may be missing, and on Windows may be WSL's. It only ever
 * sees the command that starts the watchdog. A path on Windows cannot hold a double quote.
 */
const SYSTEM_SHELL = {
  shell: true,
  prefix: '',
  postfix: '',
  quote: process.platform === 'win32' ? (word: string) => `"${word}"` : quote,
  timeout: 0,
  detached: false,
} as const;

export interface ToolJob {
  /** What to call the program in messages. */
  readonly name: string;
  readonly command: readonly string[];
  readonly cwd?: string;
  /** The file that gets its standard output and standard error. */
  readonly log: string;
  /** In seconds. MTROM_TOOL_TIMEOUT overrides it. */
  readonly deadline: number;
}

/** What scripts/watchdog.ts is asked to run. */
export interface WatchdogRequest {
  readonly command: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** In seconds. */
  readonly timeout: number;
}

export type WatchdogReport =
  | { readonly startError: string }
  | { readonly exitCode: number | null; readonly signal: string | null; readonly timedOut: boolean };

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

function timeoutOf(job: ToolJob): number {
  const setting = process.env.MTROM_TOOL_TIMEOUT;
  if (!setting) return job.deadline;
  const seconds = Number(setting);
  if (seconds > 0 && seconds <= 1e6) return seconds;
  throw new InputError(`MTROM_TOOL_TIMEOUT is "${setting}". Give a number of seconds, up to 1000000.`);
}

/** Runs a request under the watchdog. It travels as JSON, so no word of it passes through a shell. */
async function runWatchdog(request: WatchdogRequest, logFd: number, signal?: AbortSignal): Promise<WatchdogReport> {
  const { $ } = await import('zx/core');
  signal?.throwIfAborted();
  const watchdog = $({
    ...SYSTEM_SHELL,
    cwd: packagePath(),
    // A debugger or a preloaded module is meant for mtrom, and could print into the report.
    env: { ...process.env, NODE_OPTIONS: '' },
    stdio: ['pipe', 'pipe', logFd],
    nothrow: true,
    quiet: true,
  })`${scriptCommand('watchdog')}`;
  // A watchdog that does not read its request is noticed below.
  watchdog.child?.stdin?.on('error', () => {}).write(`${JSON.stringify(request)}\n`);

  const stop = (): void => void watchdog.child?.stdin?.end();
  // One signal watches a job for each core, and Node would warn of a leak past ten.
  if (signal) setMaxListeners(0, signal);
  signal?.addEventListener('abort', stop);
  const ending = await watchdog;
  signal?.removeEventListener('abort', stop);

  if (ending.cause) return { startError: messageOf(ending.cause) };
  if (ending.stdout !== '') return ending.json<WatchdogReport>();
  if (ending.ok) return { startError: 'its watchdog ended without a report' };
  return { exitCode: ending.exitCode, signal: ending.signal, timedOut: false };
}

/**
 * Runs a program to its end and returns what it printed. It is killed with its children at its deadline, on an abort,
 * and when this process ends.
 */
export async function runJob(job: ToolJob, { signal, onProgress, onStatus }: TaskOptions = {}): Promise<string> {
  const timeout = timeoutOf(job);
  const request = { command: job.command, cwd: resolve(job.cwd ?? ''), env: process.env, timeout };
  const log = await open(job.log, 'w');
  let waited = 0;
  const [tell, period] = onStatus ? [onStatus, 1] : [onProgress, HEARTBEAT_SECONDS];
  const heartbeat = setInterval(
    () => tell?.(`${job.name} is still running after ${(waited += period)} s of ${timeout}`),
    period * 1000,
  );
  const report = await runWatchdog(request, log.fd, signal).finally(() => {
    clearInterval(heartbeat);
    return log.close();
  });

  signal?.throwIfAborted();
  if ('startError' in report) throw new RigError(`Cannot start ${job.name}: ${report.startError}`);
  const output = await readFile(job.log, 'utf8');
  if (report.exitCode === 0) return output;
  if (report.timedOut) {
    throw new ToolError(job, null, output, `was stopped after ${timeout} s (MTROM_TOOL_TIMEOUT allows more)`);
  }
  const how = report.signal ? `was killed by ${report.signal}` : `failed with exit code ${report.exitCode}`;
  throw new ToolError(job, report.exitCode, output, how);
}
