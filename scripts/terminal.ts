import { once } from 'node:events';
import type { TaskOptions } from '../harness/task.js';

/** Writes a result to standard output, no faster than its reader takes it. */
export async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export function printJson(result: object): Promise<void> {
  return print(`${JSON.stringify({ formatVersion: 1, ...result }, null, 2)}\n`);
}

/** Tells the person who waits, on standard error. */
export function inform(message: string): void {
  process.stderr.write(`${message}\n`);
}

/** Progress on standard error, and a signal that Ctrl-C aborts so that ports and tools are let go in good order. */
export function interactiveTask(): Required<TaskOptions> {
  const interrupt = new AbortController();
  for (const [name, exitCode] of Object.entries({ SIGINT: 130, SIGTERM: 143 })) {
    process.once(name, () => {
      interrupt.abort();
      process.once('exit', () => (process.exitCode = exitCode));
    });
  }
  return { signal: interrupt.signal, onProgress: inform };
}
