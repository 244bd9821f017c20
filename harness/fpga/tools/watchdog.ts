// mtrom's side of scripts/watchdog.ts. A watchdog starts more slowly than many tools run, so it is reused.
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { quote } from 'shlex';
import type { ProcessOutput, ProcessPromise } from 'zx/core';
import { messageOf } from '../../common/errors.js';
import { packagePath, scriptCommand } from '../../common/package.js';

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

export interface WatchdogRequest {
  readonly command: readonly string[];
  /** Starts a process that carries out the command, and stays for the next. */
  readonly server?: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** The file that gets the tool's standard output and standard error. */
  readonly log: string;
  /** In seconds. */
  readonly timeout: number;
}

export type WatchdogReport =
  | { readonly startError: string }
  | { readonly exitCode: number | null; readonly signal: string | null; readonly timedOut: boolean };

/** An idle one may hold the WebAssembly tools, which take much memory. */
const KEPT_MS = 30_000;

/** The last to come is the first to go, since its tools are the most likely to be compiled. */
const idle: Watchdog[] = [];

class Watchdog {
  private expiry?: NodeJS.Timeout;
  private hasEnded = false;
  private onReport?: (report: WatchdogReport) => void;

  constructor(private readonly running: ProcessPromise) {
    // One that does not read its request is noticed when it ends.
    running.child?.stdin?.on('error', () => {});
    if (running.child?.stdout)
      createInterface(running.child.stdout).on('line', (line) => this.onReport?.(parseReport(line)));
    void running.then((ending) => {
      this.hasEnded = true;
      this.leavePool();
      this.onReport?.(reportOfEnding(ending));
    });
  }

  async run(request: WatchdogRequest): Promise<WatchdogReport> {
    const report = new Promise<WatchdogReport>((resolve) => (this.onReport = resolve));
    this.leavePool();
    this.keepNodeAlive(true);
    this.running.child?.stdin?.write(`${JSON.stringify(request)}\n`);
    return report.finally(() => this.keepNodeAlive(false));
  }

  /** Kills its tool, and ends it. */
  readonly stop = (): void => {
    this.leavePool();
    this.running.child?.stdin?.end();
  };

  joinPool(): void {
    if (this.hasEnded) return;
    idle.push(this);
    this.expiry = setTimeout(this.stop, KEPT_MS).unref();
  }

  private leavePool(): void {
    clearTimeout(this.expiry);
    if (idle.includes(this)) idle.splice(idle.indexOf(this), 1);
  }

  private keepNodeAlive(alive: boolean): void {
    const { child } = this.running;
    for (const handle of [child, ...((child?.stdio ?? []) as (Socket | null)[])]) handle?.[alive ? 'ref' : 'unref']();
  }
}

function parseReport(line: string): WatchdogReport {
  try {
    return JSON.parse(line) as WatchdogReport;
  } catch {
    return { startError: `its watchdog printed ${line}` };
  }
}

function reportOfEnding({ cause, ok, exitCode, signal, stderr }: ProcessOutput): WatchdogReport {
  if (cause) return { startError: messageOf(cause) };
  if (ok || stderr !== '') return { startError: `its watchdog ended without a report. ${stderr}`.trim() };
  return { exitCode, signal, timedOut: false };
}

/** A tool that refuses its input exits with 1. Higher codes can stand for a signal or a crash. */
const isPlainExit = (report: WatchdogReport): boolean =>
  'exitCode' in report && !report.timedOut && (report.exitCode === 0 || report.exitCode === 1);

/** Runs a request under a watchdog. It travels as JSON, so no word of it passes through a shell. */
export async function runWatched(request: WatchdogRequest, signal?: AbortSignal): Promise<WatchdogReport> {
  const { $ } = await import('zx/core');
  signal?.throwIfAborted();
  // A debugger or a preloaded module is meant for mtrom, and could print into the report.
  const settings = { cwd: packagePath(), env: { ...process.env, NODE_OPTIONS: '' }, nothrow: true, quiet: true };
  const watchdog =
    idle.at(-1) ?? new Watchdog($({ ...SYSTEM_SHELL, ...settings, stdio: 'pipe' })`${scriptCommand('watchdog')}`);

  signal?.addEventListener('abort', watchdog.stop);
  const report = await watchdog.run(request);
  signal?.removeEventListener('abort', watchdog.stop);
  // After anything but a plain exit, the watchdog itself may have been hit.
  if (isPlainExit(report) && !signal?.aborted) watchdog.joinPool();
  else watchdog.stop();
  return report;
}
