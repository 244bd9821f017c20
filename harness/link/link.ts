import { randomInt } from 'node:crypto';
import { RigError } from '../errors.js';
import type { Connection } from './connection.js';
import { encodeFrame, LINE_BREAK, MAX_LINE } from './frame.js';
import {
  Command,
  MAX_REPLY_PAYLOAD,
  parseWelcome,
  PROTOCOL_VERSION,
  requestBody,
  Status,
  WELCOME_BYTES,
  WINDOW,
  type Reply,
  type Request,
} from './protocol.js';
import { Window } from './window.js';
import { Wire, type LinkStatistics } from './wire.js';

export interface LinkOptions {
  readonly baud: number;
  /** Seconds without progress, on the connection's clock, after which the link gives up. */
  readonly timeout: number;
  readonly signal?: AbortSignal;
  /** Gives a whole number below its argument. A seeded one makes a run on the virtual board repeat to the clock. */
  readonly random?: (bound: number) => number;
}

interface Session {
  readonly number: number;
  readonly nonce: number;
  readonly buildId: string;
  readonly patience: number;
}

const BITS_PER_BYTE = 10;
/** Well over the 16 ms for which an FTDI holds a short reply. */
const LEAST_PATIENCE_MS = 40;
// A numbered request cannot be split, and on a bad line a large one never gets through. So payloads start small, grow
// quickly until the first loss, and slowly after it.
const LEAST_PAYLOAD = 12;
const FIRST_PAYLOAD = 80;
const FIRST_GROWTH = 12;
const SHRINKAGE = 0.8;

/** Requests that the board carries out exactly once each and in order, whatever the wire does to them. */
export class Link {
  readonly connection: Connection;
  readonly #options: LinkOptions;
  readonly #wire: Wire;
  #buildId: string | undefined;
  #payloadBytes = FIRST_PAYLOAD;
  #growth = FIRST_GROWTH;

  constructor(connection: Connection, options: LinkOptions) {
    this.connection = connection;
    this.#options = options;
    this.#wire = new Wire(connection, options.baud, options.signal);
  }

  get statistics(): Readonly<LinkStatistics> {
    return this.#wire.statistics;
  }

  /** How large a payload is worth trying. It shrinks with every loss, and grows back with every reply. */
  get payloadBytes(): number {
    const { baud, timeout } = this.#options;
    // On a slow line, a whole window must still go by within the timeout.
    const affordable = (timeout * baud) / BITS_PER_BYTE / (WINDOW + 1);
    return Math.floor(Math.min(this.#payloadBytes, affordable));
  }

  /** Asks the board which build it holds. Every later exchange makes sure that it still does. */
  async identify(timeout = this.#options.timeout): Promise<string> {
    try {
      return (this.#buildId = (await this.#greet(timeout)).buildId);
    } finally {
      this.#wire.listen(false);
    }
  }

  /** Runs `requests` as a session of their own, several at a time, and gives each with the payload of its reply. */
  async *exchange<R extends Request>(requests: AsyncIterable<R> | Iterable<R>): AsyncGenerator<[R, Buffer]> {
    try {
      const session = await this.#greet(this.#options.timeout);
      if (session.buildId !== (this.#buildId ??= session.buildId)) {
        throw new RigError(`${this.connection.name} held build ${this.#buildId}, and now holds ${session.buildId}.`);
      }
      const window = new Window<R>(session.number, {
        send: (frame) => this.#wire.write(frame),
        resend: (frame, lost) => this.#resend(frame, lost),
      });
      for await (const request of requests) {
        window.add(request);
        while (!window.open) yield await this.#oldest(window, session);
      }
      while (!window.empty) yield await this.#oldest(window, session);
    } finally {
      this.#wire.listen(false);
    }
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  /**
   * Opens a session. The wire keeps its order, so once the board has echoed this hello's random number and nonce,
   * nothing that belongs to an earlier session, or an earlier process, is still on its way.
   */
  async #greet(seconds: number): Promise<Session> {
    const { random = randomInt, baud } = this.#options;
    const { clock, name } = this.connection;
    const [number, nonce] = [random(2 ** 8), 1 + random(2 ** 16)];
    const hello = encodeFrame(requestBody(number, { command: Command.hello, count: nonce, replyBytes: WELCOME_BYTES }));
    const patience = (roundTrip: number): number =>
      (1000 * MAX_LINE * BITS_PER_BYTE) / baud + Math.max(LEAST_PATIENCE_MS, 4 * roundTrip);

    const start = clock.now();
    let welcome: ReturnType<typeof parseWelcome>;
    this.#wire.listen(true);
    this.#wire.write(Buffer.concat([LINE_BREAK, hello]));
    const { version, buildId } = await this.#wire.wait({
      result: () => (welcome?.nonce === nonce ? welcome : undefined),
      onReply: (reply) => {
        if (reply.status === Status.welcome && reply.number === number) welcome = parseWelcome(reply.payload);
      },
      onQuiet: () => this.#resend(hello, false),
      patience: patience(0),
      seconds,
    });
    if (version !== PROTOCOL_VERSION) {
      throw new RigError(
        `${name} speaks version ${version} of mtrom's protocol, not ${PROTOCOL_VERSION}. Program it again.`,
      );
    }
    return { number, nonce, buildId, patience: patience(clock.now() - start) };
  }

  async #oldest<R extends Request>(window: Window<R>, session: Session): Promise<[R, Buffer]> {
    const answered = await this.#wire.wait({
      result: () => window.take(),
      onReply: (reply) => {
        this.#checkSession(reply, session);
        if (reply.status !== Status.welcome) window.receive(reply);
      },
      onQuiet: () => window.probe(),
      patience: session.patience,
      seconds: this.#options.timeout,
    });
    this.#payloadBytes = Math.min(MAX_REPLY_PAYLOAD, this.#payloadBytes + this.#growth);
    return answered;
  }

  #checkSession({ status, number, payload }: Reply, session: Session): void {
    const { name } = this.connection;
    if (status === Status.noSession) {
      throw new RigError(
        `The board was reset in mid-run (${name}). Its power may have dipped, or it was programmed again.`,
      );
    }
    if (status === Status.welcome && (number !== session.number || parseWelcome(payload)?.nonce !== session.nonce)) {
      throw new RigError(`Another program took over ${name} in mid-run.`);
    }
  }

  #resend(frame: Buffer, lost: boolean): void {
    this.#wire.statistics.retries++;
    if (lost) {
      this.#payloadBytes = Math.max(LEAST_PAYLOAD, SHRINKAGE * this.#payloadBytes);
      this.#growth = 1;
    }
    // What was lost may have been the newline of the frame before.
    this.#wire.write(Buffer.concat([LINE_BREAK, frame]));
  }
}
