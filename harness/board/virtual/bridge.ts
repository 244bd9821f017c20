import { Receiver, Transmitter } from './uart.js';

/** What arrives in place of a byte: `[]` drops it, and `[byte, byte]` doubles it. */
export type Tamper = (byte: number) => readonly number[];

export type Direction = 'toBoard' | 'toHost';

export interface BridgeOptions extends Partial<Readonly<Record<Direction, Tamper>>> {
  /** The latency timer: how long after a reply's first byte the buffer is flushed to the host. */
  readonly latencyMs?: number;
  /** The fraction by which the host's bit clock is fast. */
  readonly clockError?: number;
}

const BUFFER_BYTES = 4096;
const DEFAULT_LATENCY_MS = 4;

/** The USB bridge between a host and the two UART pins. Its times are counted in the board's clocks. */
export class Bridge {
  options: BridgeOptions = {};
  /** Bytes lost to a full buffer. */
  dropped = 0;
  /** The clock at which the buffered replies go to the host. */
  due = Infinity;
  private readonly buffers: Record<Direction, number[]> = { toBoard: [], toHost: [] };
  private readonly transmitter = new Transmitter();
  private readonly receiver = new Receiver();

  constructor(
    private readonly clockHz: number,
    private readonly baud: number,
  ) {}

  /** True if neither line is in use. */
  get idle(): boolean {
    return this.transmitter.idle && this.receiver.idle && this.buffers.toBoard.length === 0;
  }

  get latency(): number {
    return Math.max(1, Math.round(((this.options.latencyMs ?? DEFAULT_LATENCY_MS) * this.clockHz) / 1000));
  }

  private get bitClocks(): number {
    return this.clockHz / (this.baud * (1 + (this.options.clockError ?? 0)));
  }

  /** Buffers a byte, after any tampering. */
  transfer(direction: Direction, byte: number, now: number): void {
    const tamper = this.options[direction];
    if (tamper) for (const arrived of tamper(byte)) this.enqueue(direction, arrived, now);
    else this.enqueue(direction, byte, now);
  }

  enqueue(direction: Direction, byte: number, now: number): void {
    const buffer = this.buffers[direction];
    if (buffer.length < BUFFER_BYTES) buffer.push(byte & 0xff);
    else this.dropped++;
    if (direction === 'toHost' && this.due === Infinity) this.due = now + this.latency;
  }

  drive(rx: Uint8Array, clocks: number): void {
    this.transmitter.draw(rx, clocks, this.bitClocks, this.buffers.toBoard);
  }

  sample(tx: Uint8Array, clocks: number, start: number): void {
    this.receiver.scan(tx, clocks, this.bitClocks, (byte, clock) => this.transfer('toHost', byte, start + clock));
  }

  takeReplies(): Buffer {
    this.due = Infinity;
    return Buffer.from(this.buffers.toHost.splice(0));
  }

  clear(): void {
    this.buffers.toBoard.length = 0;
    this.takeReplies();
  }
}
