import { encodeFrame } from './frame.js';
import { requestBody, Status, WINDOW, type Reply, type Request } from './protocol.js';

interface PendingRequest<R> {
  readonly request: R;
  readonly number: number;
  readonly frame: Buffer;
  refused?: boolean;
  payload?: Buffer;
}

export interface FrameSender {
  send(frame: Buffer): void;
  /** `lost` is false where the frame did arrive, but behind a lost one. */
  resend(frame: Buffer, lost: boolean): void;
}

/**
 * The sender's side of a sliding-window ARQ: it numbers one session's requests, and retransmits the lost ones.
 *
 * The wire keeps its order and the board answers every intact frame. So a reply shows at once that everything sent
 * before its request, and still unanswered, was lost on the way there or back. Only the last frames need a timer.
 */
export class SlidingWindow<R extends Request> {
  /** In sequence order. */
  readonly #entries: PendingRequest<R>[] = [];
  /** Unanswered requests, in order of their last transmission. */
  readonly #inFlight: PendingRequest<R>[] = [];
  readonly #sender: FrameSender;
  #number: number;

  constructor(
    helloNumber: number,
    sender: FrameSender,
    private readonly size = WINDOW,
  ) {
    this.#number = helloNumber;
    this.#sender = sender;
  }

  get lastNumber(): number {
    return this.#number;
  }

  get empty(): boolean {
    return this.#entries.length === 0;
  }

  /** While the board is refusing requests, a new one would only be refused too. */
  get open(): boolean {
    return this.#entries.length < this.size && !this.#inFlight.some((entry) => entry.refused);
  }

  add(request: R): void {
    const number = (this.#number = (this.#number + 1) & 0xff);
    const entry = { request, number, frame: encodeFrame(requestBody(number, request)) };
    this.#entries.push(entry);
    this.#inFlight.push(entry);
    this.#sender.send(entry.frame);
  }

  receive({ number, status, payload }: Reply): void {
    const index = this.#inFlight.findIndex((entry) => entry.number === number);
    const entry = this.#inFlight[index];
    if (!entry) return;
    const done = status === Status.done;
    if (done && payload.length !== (entry.request.replyBytes ?? 0)) return;
    for (const lost of this.#inFlight.splice(0, index + 1).slice(0, -1)) this.#resend(lost, true);
    if (done) {
      entry.payload = payload;
    } else {
      entry.refused = true;
      this.#resend(entry, false);
    }
  }

  /** On a timeout, retransmits only the oldest unanswered request. Its reply shows which others were lost. */
  probe(): void {
    const oldest = this.#entries.find((entry) => !entry.payload);
    if (!oldest) return;
    this.#inFlight.splice(this.#inFlight.indexOf(oldest), 1);
    this.#resend(oldest, true);
  }

  /** Removes the oldest request, if it has been answered. */
  take(): [request: R, payload: Buffer] | undefined {
    const oldest = this.#entries[0];
    if (!oldest?.payload) return undefined;
    this.#entries.shift();
    return [oldest.request, oldest.payload];
  }

  #resend(entry: PendingRequest<R>, lost: boolean): void {
    this.#inFlight.push(entry);
    this.#sender.resend(entry.frame, lost);
  }
}
