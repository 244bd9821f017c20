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

interface Wait<T> {
  /** Gives what is waited for, once it is there. */
  readonly result: () => T | undefined;
  readonly onReply: (reply: Reply) => void;
  /** Called after `patience` milliseconds with no reply, and again at growing intervals. */
  readonly onQuiet: () => void;
  readonly patience: number;
  readonly seconds: number;
}

/** Within one timeout. */
const LEAST_TRIES = 10;
const BACK_OFF = 1.5;
/** A timer that is this late shows that the host was busy. */
const LATE_MS = 3;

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
    // Which of these an unplug gives depends on the system, and on whether a read or a write meets it first.
    stream.on('error', (error) => this.#disconnected(`${name} was disconnected (${error.message}).`));
    for (const event of ['close', 'end']) stream.on(event, () => this.#disconnected(`${name} was disconnected.`));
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
    const symptoms = (this.#symptoms = noSymptoms());
    const mostPatience = (1000 * seconds) / LEAST_TRIES;
    let left = 1000 * seconds;
    let [leftAtLastTry, backOff] = [left, 1];
    for (;;) {
      this.#signal?.throwIfAborted();
      const value = this.#digest(result, onReply);
      if (value !== undefined) return value;
      if (this.#failure) throw this.#failure;
      if (left <= 0) throw new RigError(diagnose(symptoms, { name, baud: this.#baud, seconds, known: this.#known }));

      const [start, before, limit] = [clock.now(), { ...symptoms }, Math.min(backOff * patience, mostPatience, left)];
      const timedOut = await this.#sleep(limit);
      // Time in which this process was not running is not held against the board.
      const slept = clock.now() - start;
      left -= timedOut ? limit : Math.min(limit, slept);
      // A reply may be on its way from a far end that is slow, as a simulator is, or lie unread on a busy host.
      const heard = symptoms.bytes > before.bytes;
      const mayStillCome = (heard && symptoms.damaged === before.damaged) || slept > limit + LATE_MS;
      if (!timedOut || left <= 0 || (mayStillCome && leftAtLastTry - left < mostPatience)) continue;
      onQuiet();
      [leftAtLastTry, backOff] = [left, heard ? 1 : BACK_OFF * backOff];
    }
  }

  /** Takes one reply at a time, so that all that came before a fault is handed on before the fault is. */
  #digest<T>(result: Wait<T>['result'], onReply: Wait<T>['onReply']): T | undefined {
    for (;;) {
      const value = result();
      const reply = value === undefined ? this.#inbox?.shift() : undefined;
      if (!reply) return value;
      onReply(reply);
    }
  }

  /** Resolves to true where the time ran out, and to false where there is news. */
  #sleep(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (timedOut: boolean): void => {
        cancel();
        this.#signal?.removeEventListener('abort', wake);
        this.#wake = undefined;
        resolve(timedOut);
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

  #disconnected(message: string): void {
    this.#failure ??= new RigError(`${message} The board may have been unplugged or lost power.`);
    this.#wake?.();
  }
}
