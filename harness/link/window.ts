import { encodeFrame } from './frame.js';
import { requestBody, Status, WINDOW, type Reply, type Request } from './protocol.js';

interface Entry<R> {
  readonly request: R;
  readonly number: number;
  readonly frame: Buffer;
  refused?: boolean;
  payload?: Buffer;
}

export interface Transmitter {
  send(frame: Buffer): void;
  /** `lost` is false where the frame did arrive, but behind a lost one. */
  resend(frame: Buffer, lost: boolean): void;
}

/**
 * The requests of one session that are under way. It numbers them, and sends again those that went missing.
 *
 * The wire keeps its order and the board answers every sound frame. So a reply shows at once that everything sent
 * before its request, and still unanswered, was lost on the way there or back. Only the last frames need a timer.
 */
export class Window<R extends Request> {
  /** In the order of their numbers. */
  readonly #entries: Entry<R>[] = [];
  /** The unanswered, in the order in which they were last sent. */
  readonly #flying: Entry<R>[] = [];
  readonly #transmitter: Transmitter;
  #number: number;

  constructor(helloNumber: number, transmitter: Transmitter) {
    this.#number = helloNumber;
    this.#transmitter = transmitter;
  }

  get empty(): boolean {
    return this.#entries.length === 0;
  }

  /** While the board is refusing requests, a new one would only be refused too. */
  get open(): boolean {
    return this.#entries.length < WINDOW && !this.#flying.some((entry) => entry.refused);
  }

  add(request: R): void {
    const number = (this.#number = (this.#number + 1) & 0xff);
    const entry = { request, number, frame: encodeFrame(requestBody(number, request)) };
    this.#entries.push(entry);
    this.#flying.push(entry);
    this.#transmitter.send(entry.frame);
  }

  receive({ number, status, payload }: Reply): void {
    const index = this.#flying.findIndex((entry) => entry.number === number);
    const entry = this.#flying[index];
    if (!entry) return;
    const done = status === Status.done;
    if (done && payload.length !== (entry.request.replyBytes ?? 0)) return;
    for (const lost of this.#flying.splice(0, index + 1).slice(0, -1)) this.#resend(lost, true);
    if (done) {
      entry.payload = payload;
    } else {
      entry.refused = true;
      this.#resend(entry, false);
    }
  }

  /** After a silence. The reply to this one request will show what became of the others. */
  probe(): void {
    const oldest = this.#entries.find((entry) => !entry.payload);
    if (!oldest) return;
    this.#flying.splice(this.#flying.indexOf(oldest), 1);
    this.#resend(oldest, true);
  }

  /** Removes the oldest request, if it has been answered. */
  take(): [request: R, payload: Buffer] | undefined {
    const oldest = this.#entries[0];
    if (!oldest?.payload) return undefined;
    this.#entries.shift();
    return [oldest.request, oldest.payload];
  }

  #resend(entry: Entry<R>, lost: boolean): void {
    this.#flying.push(entry);
    this.#transmitter.resend(entry.frame, lost);
  }
}
