import { once } from 'node:events';
import { fstatSync, writeFileSync } from 'node:fs';
import { messageOf } from '../../harness/common/errors.js';
import type { TaskOptions } from '../../harness/common/task.js';
import { discardDrafts } from '../../harness/common/text/write.js';

const ERASE_LINE = '\r\x1b[K';
const STDOUT = 1;
/** How long an interrupted command has to close its ports and write its reports. */
const GRACE_MS = 10_000;

let statusShown = false;

function clearStatus(): void {
  if (statusShown) process.stderr.write(ERASE_LINE);
  statusShown = false;
}

/** A line that wrapped could not be erased, so it is cut to the terminal's width. */
function showStatus(status: string): void {
  process.stderr.write(ERASE_LINE + status.slice(0, (process.stderr.columns || Infinity) - 1));
  statusShown = true;
}

function tidyUp(): void {
  clearStatus();
  discardDrafts();
}

process.once('exit', tidyUp);

const printsToFile = fstatSync(STDOUT).isFile();

/** Writes a result to standard output, no faster than its reader takes it. */
export async function print(text: string): Promise<void> {
  if (process.stdout.isTTY) clearStatus();
  if (printsToFile) printToFile(text);
  else if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Node's own stream takes the short write of a full disk for a whole one. */
function printToFile(text: string): void {
  try {
    writeFileSync(STDOUT, text);
  } catch (error) {
    process.stdout.emit('error', error);
  }
}

export function printJson(result: object): Promise<void> {
  // JSON's numbers may have any length, but Node 20 cannot write a bigint as one. No text in a result has a NUL.
  const marked = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? `\0${value}` : value);
  const json = JSON.stringify({ formatVersion: 1, ...result }, marked, 2);
  return print(`${json.replace(/(?<!\\)"\\u0000(-?\d+)"/g, '$1')}\n`);
}

/** Writes progress or a diagnostic to standard error. */
export function inform(message: string): void {
  clearStatus();
  process.stderr.write(`${message}\n`);
}

/** Progress on standard error: in place on a terminal, and as plain lines in a log. */
export const progressOutput: TaskOptions = {
  onProgress: inform,
  onStatus: process.stderr.isTTY && process.env.TERM !== 'dumb' ? showStatus : undefined,
};

const interrupt = new AbortController();

/** The message that was printed when a signal interrupted the command, if one has. */
export function interruption(): string | undefined {
  return interrupt.signal.aborted ? messageOf(interrupt.signal.reason) : undefined;
}

/**
 * Progress on standard error, and a signal that Ctrl-C and SIGTERM abort, so that ports are closed and reports written.
 * A command that holds neither does without this: a handler cannot run during a long computation. One that does not
 * stop in time, or gets the signal again, ends by the signal itself.
 */
export function interactiveTask(): TaskOptions & { readonly signal: AbortSignal } {
  for (const [name, exitCode] of Object.entries({ SIGINT: 130, SIGTERM: 143 })) {
    // `process.exit` would wait for a thread that is blocked, as in opening a pipe that nobody reads.
    const endAtOnce = (): void => {
      tidyUp();
      process.removeAllListeners(name).kill(process.pid, name);
    };
    process.once(name, () => {
      setTimeout(endAtOnce, GRACE_MS).unref();
      const message = `Interrupted by ${name}.`;
      inform(message);
      interrupt.abort(new DOMException(message, 'AbortError'));
      process.once('exit', () => (process.exitCode = exitCode));
    });
  }
  return { signal: interrupt.signal, ...progressOutput };
}
