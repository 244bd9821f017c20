import { Receiver, Transmitter } from './uart.js';

/** What arrives in place of a byte: `[]` drops it, and `[byte, byte]` doubles it. */
export type Tamper = (byte: number) => readonly number[];

export type Direction = 'toBoard' | 'toHost';

export interface BridgeOptions extends Partial<Readonly<Record<Direction, Tamper>>> {
  /** How long a reply is held before it goes to the host, with all that has come since. */
  readonly latencyMs?: number;
  /** The fraction by which the host's bit clock is fast. */
  readonly clockError?: number;
}

const BUFFER_BYTES = 4096;
const DEFAULT_LATENCY_MS = 4;

/** The USB bridge between a host and the two UART pins. Its times are counted in the board's clocks. */
export class Bridge {
  options: BridgeOptions = {};
  /** Bytes that found their buffer full. */
  dropped = 0;
  /** When the replies that it holds are due at the host. */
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

  /** Takes a byte on its way, as it arrives after any tampering. */
  carry(direction: Direction, byte: number, now: number): void {
    const tamper = this.options[direction];
    if (tamper) for (const arrived of tamper(byte)) this.hold(direction, arrived, now);
    else this.hold(direction, byte, now);
  }

  hold(direction: Direction, byte: number, now: number): void {
    const buffer = this.buffers[direction];
    if (buffer.length < BUFFER_BYTES) buffer.push(byte & 0xff);
    else this.dropped++;
    if (direction === 'toHost' && this.due === Infinity) this.due = now + this.latency;
  }

  drive(rx: Uint8Array, clocks: number): void {
    this.transmitter.draw(rx, clocks, this.bitClocks, this.buffers.toBoard);
  }

  listen(tx: Uint8Array, clocks: number, start: number): void {
    this.receiver.scan(tx, clocks, this.bitClocks, (byte, clock) => this.carry('toHost', byte, start + clock));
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
