import { once } from 'node:events';
import { messageOf } from '../../harness/common/errors.js';
import type { TaskOptions } from '../../harness/common/task.js';

/** Writes a result to standard output, no faster than its reader takes it. */
export async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export function printJson(result: object): Promise<void> {
  // JSON's numbers may have any length, but Node 20 cannot write a bigint as one. No text in a result has a NUL.
  const marked = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? `\0${value}` : value);
  const json = JSON.stringify({ formatVersion: 1, ...result }, marked, 2);
  return print(`${json.replace(/(?<!\\)"\\u0000(-?\d+)"/g, '$1')}\n`);
}

/** Writes progress or a diagnostic to standard error. */
export function inform(message: string): void {
  process.stderr.write(`${message}\n`);
}

const interrupt = new AbortController();

/** The message that was printed when a signal interrupted the command, if one has. */
export function interruption(): string | undefined {
  return interrupt.signal.aborted ? messageOf(interrupt.signal.reason) : undefined;
}

/**
 * Progress on standard error, and a signal that Ctrl-C and SIGTERM abort, so that ports are closed and reports written.
 * A command that holds neither does without this: a handler cannot run during a long computation.
 */
export function interactiveTask(): Required<TaskOptions> {
  for (const [name, exitCode] of Object.entries({ SIGINT: 130, SIGTERM: 143 })) {
    process.once(name, () => {
      const message = `Interrupted by ${name}.`;
      inform(message);
      interrupt.abort(new DOMException(message, 'AbortError'));
      process.once('exit', () => (process.exitCode = exitCode));
    });
  }
  return { signal: interrupt.signal, onProgress: inform };
}
