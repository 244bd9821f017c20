import { randomInt } from 'node:crypto';
import { RigError } from '../../common/errors.js';
import { MAX_REPLY_PAYLOAD } from '../../fpga/shell.js';
import { FrameChannel, type LineOptions, type LinkStatistics } from './channel.js';
import type { Connection } from './connection.js';
import { encodeFrame, LINE_BREAK, MAX_LINE } from './frame.js';
import { Command, parseWelcome, PROTOCOL_VERSION, requestBody, Status, WELCOME_BYTES, WINDOW } from './protocol.js';
import type { Reply, Request } from './protocol.js';
import { SlidingWindow } from './sliding-window.js';

export interface LinkOptions extends LineOptions {
  /** Seconds without progress, on the connection's clock, after which the link gives up. */
  readonly timeout: number;
  /** How many requests may await their replies, if the board's queues are shorter than usual. */
  readonly window?: number;
  /** Returns an integer below `bound`. A seeded one makes a run on the virtual board repeat cycle for cycle. */
  readonly random?: (bound: number) => number;
}

interface Session {
  readonly number: number;
  /** The sequence number of the last request, once there has been one. */
  readonly lastNumber?: number;
  readonly nonce: number;
  readonly buildId: string;
  /** The retransmission timeout. */
  readonly retryMs: number;
}

const BITS_PER_BYTE = 10;
/** Well over the 16 ms for which an FTDI holds a short reply. */
const MIN_RETRY_MS = 40;
// A numbered request cannot be split, and on a bad line a large one never gets through. So the payload size follows
// additive increase, multiplicative decrease (AIMD), with a faster increase until the first loss.
const MIN_PAYLOAD = 12;
const INITIAL_PAYLOAD = 80;
const INITIAL_INCREASE = 12;
const DECREASE_FACTOR = 0.8;

/** Reliable requests over a lossy UART, by sliding-window ARQ: the board executes each exactly once, and in order. */
export class Link {
  readonly connection: Connection;
  readonly #options: LinkOptions;
  readonly #channel: FrameChannel;
  #buildId: string | undefined;
  #resumable: Session | undefined;
  #payloadBytes = INITIAL_PAYLOAD;
  #increase = INITIAL_INCREASE;

  constructor(connection: Connection, options: LinkOptions) {
    this.connection = connection;
    this.#options = options;
    this.#channel = new FrameChannel(connection, options);
  }

  get statistics(): Readonly<LinkStatistics> {
    return this.#channel.statistics;
  }

  /** The payload size to use next. It shrinks with every loss, and grows back with every reply. */
  get payloadBytes(): number {
    const { baud, timeout } = this.#options;
    // On a slow line, a whole window must still go by within the timeout.
    const maxForBaud = (timeout * baud) / BITS_PER_BYTE / (WINDOW + 1);
    return Math.floor(Math.min(this.#payloadBytes, maxForBaud));
  }

  /** Asks the board which build it holds. Every later exchange makes sure that it still does. */
  async identify(timeout = this.#options.timeout): Promise<string> {
    try {
      return (this.#buildId = (await this.#handshake(timeout)).buildId);
    } finally {
      this.#channel.listen(false);
    }
  }

  /**
   * Runs `requests` several at a time, and yields each with the payload of its reply. They are a session of their own,
   * unless they `resume` that of an exchange which ran to its end.
   */
  async *exchange<R extends Request>(
    requests: AsyncIterable<R> | Iterable<R>,
    resume = false,
  ): AsyncGenerator<[R, Buffer]> {
    try {
      const session = resume ? this.#resumable : await this.#handshake(this.#options.timeout);
      if (!session)
        throw new RigError(`An earlier request to ${this.connection.name} did not end, so its state is unknown.`);
      this.#resumable = undefined;
      if (resume) this.#channel.listen(true);
      if (session.buildId !== (this.#buildId ??= session.buildId)) {
        throw new RigError(`${this.connection.name} held build ${this.#buildId}, and now holds ${session.buildId}.`);
      }
      const window = new SlidingWindow<R>(
        session.lastNumber ?? session.number,
        {
          send: (frame) => this.#channel.write(frame),
          resend: (frame, lost) => this.#resend(frame, lost),
        },
        this.#options.window,
      );
      for await (const request of requests) {
        window.add(request);
        while (!window.open) yield await this.#awaitOldest(window, session);
      }
      while (!window.empty) yield await this.#awaitOldest(window, session);
      this.#resumable = { ...session, lastNumber: window.lastNumber };
    } finally {
      this.#channel.listen(false);
    }
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  /**
   * Opens a session. The wire keeps its order, so once the board has echoed this hello's random number and nonce,
   * nothing that belongs to an earlier session, or an earlier process, is still on its way.
   */
  async #handshake(timeout: number): Promise<Session> {
    const { random = randomInt, baud } = this.#options;
    const { clock, name } = this.connection;
    const [number, nonce] = [random(2 ** 8), 1 + random(2 ** 16)];
    const hello = encodeFrame(requestBody(number, { command: Command.hello, count: nonce, replyBytes: WELCOME_BYTES }));
    const retryMsFor = (roundTrip: number): number =>
      (1000 * MAX_LINE * BITS_PER_BYTE) / baud + Math.max(MIN_RETRY_MS, 4 * roundTrip);

    const start = clock.now();
    let welcome: ReturnType<typeof parseWelcome>;
    this.#channel.listen(true);
    this.#channel.write(Buffer.concat([LINE_BREAK, hello]));
    const { version, buildId } = await this.#channel.wait({
      result: () => (welcome?.nonce === nonce ? welcome : undefined),
      onReply: (reply) => {
        if (reply.status === Status.welcome && reply.number === number) welcome = parseWelcome(reply.payload);
      },
      onRetryTimeout: () => this.#resend(hello, false),
      retryMs: retryMsFor(0),
      timeout,
    });
    if (version !== PROTOCOL_VERSION) {
      throw new RigError(
        `${name} speaks version ${version} of mtrom's protocol, not ${PROTOCOL_VERSION}. Program it again.`,
      );
    }
    return { number, nonce, buildId, retryMs: retryMsFor(clock.now() - start) };
  }

  async #awaitOldest<R extends Request>(window: SlidingWindow<R>, session: Session): Promise<[R, Buffer]> {
    const answered = await this.#channel.wait({
      result: () => window.take(),
      onReply: (reply) => {
        this.#checkSession(reply, session);
        if (reply.status !== Status.welcome) window.receive(reply);
      },
      onRetryTimeout: () => window.probe(),
      retryMs: session.retryMs,
      timeout: this.#options.timeout,
    });
    this.#payloadBytes = Math.min(MAX_REPLY_PAYLOAD, this.#payloadBytes + this.#increase);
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
    this.#channel.statistics.retries++;
    if (lost) {
      this.#payloadBytes = Math.max(MIN_PAYLOAD, DECREASE_FACTOR * this.#payloadBytes);
      this.#increase = 1;
    }
    // What was lost may have been the newline of the frame before.
    this.#channel.write(Buffer.concat([LINE_BREAK, frame]));
  }
}
