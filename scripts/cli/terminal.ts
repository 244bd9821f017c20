import { once } from 'node:events';
import { messageOf } from '../../harness/common/errors.js';
import type { TaskOptions } from '../../harness/common/task.js';

/** Writes a result to standard output, no faster than its reader takes it. */
export async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export function printJson(result: object): Promise<void> {
  return print(`${JSON.stringify({ formatVersion: 1, ...result }, null, 2)}\n`);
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
