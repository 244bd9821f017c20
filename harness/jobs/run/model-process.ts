// mtrom's side of scripts/model.ts. In a thread, a model could still print into the results, or take mtrom down with it.
import { spawn, type ChildProcess } from 'node:child_process';
import { InputError, RigError } from '../../common/errors.js';
import { scriptCommand } from '../../common/package.js';
import { killTree } from '../../fpga/tools/kill.js';
import type { Answers, Batch } from './model.js';

export type ModelRequest = { readonly load: string } | Batch;

/** Each message names the files that the model has opened since the last. */
export type ModelMessage = { readonly files: readonly string[] } & ModelEvent;

export type ModelEvent =
  | { readonly kind: 'busy'; readonly cycle: number }
  | { readonly kind: 'answer'; readonly answers?: Answers }
  /** After an `error` the model can be called again, and after a `crash` it cannot. */
  | { readonly kind: 'error' | 'crash'; readonly message: string };

export interface ModelListener {
  readonly onCycle: (cycle: number) => void;
  readonly onFile: (file: string) => void;
}

const STDERR = 2;
/** How long a model has to finish its output and run its exit handlers. */
const CLOSING_MS = 2000;
/** The process leads a group of its own, so that Ctrl-C is for mtrom to handle, and what it starts ends with it. */
const HAS_GROUPS = process.platform !== 'win32';

/** A model's file, loaded in a process of its own. It takes one request at a time. */
export class ModelProcess {
  readonly #child: ChildProcess;
  readonly #ended: Promise<void>;
  #waiting?: { resolve(answers?: Answers): void; reject(error: Error): void };
  #failure?: Error;

  constructor(file: string, { onCycle, onFile }: ModelListener) {
    const [node = '', ...args] = scriptCommand('model');
    const child = (this.#child = spawn(node, [...args, String(process.pid)], {
      stdio: ['inherit', STDERR, STDERR, 'ipc'],
      serialization: 'advanced',
      detached: HAS_GROUPS,
      windowsHide: true,
    }));
    child.on('message', (message: ModelMessage) => {
      message.files.forEach(onFile);
      if (message.kind === 'busy') return onCycle(message.cycle);
      if (message.kind === 'crash') return this.#fail(new InputError(message.message));
      if (message.kind === 'answer') this.#waiting?.resolve(message.answers);
      else this.#waiting?.reject(new InputError(message.message));
      this.#waiting = undefined;
    });
    child.on('error', ({ message }) => this.#fail(new RigError(`cannot start the model: ${message}`, { file })));
    child.on('close', (exitCode, signal) => this.#fail(new InputError(describeEnd(exitCode, signal), { file })));
    this.#ended = new Promise((resolve) => {
      if (child.pid === undefined) resolve();
      child.on('exit', () => resolve(killGroup(child.pid!)));
    });
  }

  ask(request: ModelRequest): Promise<Answers | undefined> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      this.#waiting = { resolve, reject };
      // A process that has died shows by its ending.
      this.#child.send?.(request, () => {});
    });
  }

  /** Ends the process and all that it has started. One that is at work is killed at once. */
  async close(): Promise<void> {
    const child = this.#child;
    if (child.connected) child.disconnect();
    const deadline = setTimeout(() => killTree(child.pid), this.#waiting ? 0 : CLOSING_MS);
    await this.#ended;
    clearTimeout(deadline);
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#waiting?.reject(this.#failure);
  }
}

function describeEnd(exitCode: number | null, signal: string | null): string {
  const cause = signal === 'SIGABRT' || signal === 'SIGKILL' ? ' It may have run out of memory.' : '';
  return `the model ended before the run did, ${signal ? `by ${signal}` : `with exit code ${exitCode}`}.${cause}`;
}

function killGroup(leader: number): void {
  try {
    if (HAS_GROUPS) process.kill(-leader, 'SIGKILL');
  } catch {
    // The group is empty.
  }
}
