import { RigError } from '../errors.js';
import type { Connection } from './connection.js';
import { diagnose, noSymptoms } from './diagnosis.js';
import { readFrames } from './frame.js';
import { parseReply, Status, type Reply } from './protocol.js';

export interface LinkStatistics {
  /** Requests that were sent again. */
  retries: number;
  damagedFrames: number;
  bytesSent: number;
  bytesReceived: number;
}

export interface Wait<T> {
  /** Gives what is waited for, once it is there. */
  readonly result: () => T | undefined;
  readonly onReply: (reply: Reply) => void;
  /** Called after each `patience` milliseconds in which no reply has come. */
  readonly onQuiet: () => void;
  readonly patience: number;
  readonly seconds: number;
}

/** Frames to and from a connection. Every wait on it ends: in a result, or in an error that names the likely cause. */
export class Wire {
  readonly statistics: LinkStatistics = { retries: 0, damagedFrames: 0, bytesSent: 0, bytesReceived: 0 };
  readonly #connection: Connection;
  readonly #baud: number;
  readonly #signal: AbortSignal | undefined;
  /** Undefined between sessions, when nothing that the board says matters. */
  #inbox: Reply[] | undefined;
  #symptoms = noSymptoms();
  #known = false;
  #failure: RigError | undefined;
  #wake: (() => void) | undefined;

  constructor(connection: Connection, baud: number, signal?: AbortSignal) {
    this.#connection = connection;
    this.#baud = baud;
    this.#signal = signal;
    const { stream, name } = connection;
    readFrames(stream, { onFrame: (body) => this.#onFrame(body), onDamage: (kind) => this.#onDamage(kind) });
    stream.on('data', ({ length }: Buffer) => {
      this.statistics.bytesReceived += length;
      this.#symptoms.bytes += length;
    });
    stream.on('error', (error) => this.#fail(`${name} failed: ${error.message}`));
    for (const event of ['close', 'end']) {
      stream.on(event, () => this.#fail(`${name} was disconnected. The board may have been unplugged or lost power.`));
    }
  }

  write(bytes: Buffer): void {
    if (this.#failure) return;
    this.statistics.bytesSent += bytes.length;
    this.#connection.stream.write(bytes);
  }

  /** From now on keeps replies for the next wait, or drops them. Either way, those that have come are dropped. */
  listen(listening: boolean): void {
    this.#inbox = listening ? [] : undefined;
  }

  async wait<T>({ result, onReply, onQuiet, patience, seconds }: Wait<T>): Promise<T> {
    const { clock, name } = this.#connection;
    this.#symptoms = noSymptoms();
    for (let left = seconds * 1000; ;) {
      this.#signal?.throwIfAborted();
      // One reply at a time, so that all that came before a fault is handed on before the fault is.
      for (let reply; ; onReply(reply)) {
        const value = result();
        if (value !== undefined) return value;
        if (!(reply = this.#inbox?.shift())) break;
      }
      if (this.#failure) throw this.#failure;
      if (left <= 0)
        throw new RigError(diagnose(this.#symptoms, { name, baud: this.#baud, seconds, known: this.#known }));
      const [start, limit] = [clock.now(), Math.min(patience, left)];
      const quiet = await this.#sleep(limit);
      // Time in which this process was not running is not held against the board.
      left -= quiet ? limit : Math.min(limit, clock.now() - start);
      if (quiet && left > 0) onQuiet();
    }
  }

  /** Resolves to true where nothing happened. */
  #sleep(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (quiet: boolean): void => {
        cancel();
        this.#signal?.removeEventListener('abort', wake);
        this.#wake = undefined;
        resolve(quiet);
      };
      const cancel = this.#connection.clock.after(milliseconds, () => finish(true));
      const wake = (this.#wake = (): void => finish(false));
      this.#signal?.addEventListener('abort', wake);
    });
  }

  #onFrame(body: Buffer): void {
    const reply = parseReply(body);
    if (!reply) return this.#onDamage('damaged');
    if (reply.status < Status.done) {
      this.#symptoms.echoes++;
      return;
    }
    this.#known = true;
    this.#inbox?.push(reply);
    this.#wake?.();
  }

  #onDamage(kind: 'damaged' | 'endless'): void {
    this.statistics.damagedFrames++;
    this.#symptoms[kind]++;
  }

  #fail(message: string): void {
    this.#failure ??= new RigError(message);
    this.#wake?.();
  }
}
