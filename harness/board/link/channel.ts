import { RigError } from '../../common/errors.js';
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

export interface LineOptions {
  readonly baud: number;
  /** The board takes its bit time from the host. */
  readonly autobaud?: boolean;
  readonly signal?: AbortSignal;
}

interface WaitOptions<T> {
  /** Returns the awaited value, or undefined until it has arrived. */
  readonly result: () => T | undefined;
  readonly onReply: (reply: Reply) => void;
  /** Called after `retryMs` milliseconds with no reply, and again at growing intervals. */
  readonly onRetryTimeout: () => void;
  readonly retryMs: number;
  /** Seconds before the wait fails. */
  readonly timeout: number;
}

/** The retry interval is capped so that this many fit in one timeout. */
const MIN_TRIES = 10;
const BACK_OFF = 1.5;
/** A timer that is this late shows that the host was busy. */
const LATE_MS = 3;
/** What mtrom_autobaud measures. A board that is not measuring drops it as a damaged frame. */
const SYNC = Buffer.from('\x55\n');

/** Frames over a connection, with a retransmission timer and exponential back-off. A timeout names its likely cause. */
export class FrameChannel {
  readonly statistics: LinkStatistics = { retries: 0, damagedFrames: 0, bytesSent: 0, bytesReceived: 0 };
  readonly #connection: Connection;
  readonly #baud: number;
  readonly #autobaud: boolean;
  readonly #signal: AbortSignal | undefined;
  /** Undefined between sessions, when replies are dropped. */
  #inbox: Reply[] | undefined;
  #symptoms = noSymptoms();
  #answered = false;
  #failure: RigError | undefined;
  #wake: (() => void) | undefined;

  constructor(connection: Connection, { baud, autobaud = false, signal }: LineOptions) {
    this.#connection = connection;
    this.#baud = baud;
    this.#autobaud = autobaud;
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

  write(frames: Buffer): void {
    if (this.#failure) return;
    const bytes = this.#autobaud ? Buffer.concat([SYNC, frames]) : frames;
    this.statistics.bytesSent += bytes.length;
    this.#connection.stream.write(bytes);
  }

  /** Empties the inbox, and starts or stops queueing replies. */
  listen(listening: boolean): void {
    this.#inbox = listening ? [] : undefined;
  }

  async wait<T>({ result, onReply, onRetryTimeout, retryMs, timeout }: WaitOptions<T>): Promise<T> {
    const { clock, name } = this.#connection;
    const symptoms = (this.#symptoms = noSymptoms());
    const maxRetryMs = (1000 * timeout) / MIN_TRIES;
    let left = 1000 * timeout;
    let [leftAtLastTry, backOff] = [left, 1];
    for (;;) {
      this.#signal?.throwIfAborted();
      const value = this.#drainInbox(result, onReply);
      if (value !== undefined) return value;
      if (this.#failure) throw this.#failure;
      if (left <= 0)
        throw new RigError(diagnose(symptoms, { name, baud: this.#baud, timeout, answered: this.#answered }));

      const [start, before, limit] = [clock.now(), { ...symptoms }, Math.min(backOff * retryMs, maxRetryMs, left)];
      const timedOut = await this.#sleep(limit);
      // Time in which this process was not running does not count towards the timeout.
      const slept = clock.now() - start;
      left -= timedOut ? limit : Math.min(limit, slept);
      // Do not retry yet if a slow peer, such as a simulator, is still sending, or a busy host has yet to read.
      const heard = symptoms.bytes > before.bytes;
      const mayStillCome = (heard && symptoms.damaged === before.damaged) || slept > limit + LATE_MS;
      if (!timedOut || left <= 0 || (mayStillCome && leftAtLastTry - left < maxRetryMs)) continue;
      onRetryTimeout();
      [leftAtLastTry, backOff] = [left, heard ? 1 : BACK_OFF * backOff];
    }
  }

  /** Handles one reply at a time, so that the results before a fault are delivered before it is thrown. */
  #drainInbox<T>(result: WaitOptions<T>['result'], onReply: WaitOptions<T>['onReply']): T | undefined {
    for (;;) {
      const value = result();
      const reply = value === undefined ? this.#inbox?.shift() : undefined;
      if (!reply) return value;
      onReply(reply);
    }
  }

  /** Resolves to true on timeout, and to false on a reply, a disconnection or an abort. */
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
    this.#answered = true;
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
