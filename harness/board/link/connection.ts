import type { Duplex } from 'node:stream';

/** Time at the far end of a connection: wall time for a real board, simulated time for a virtual one. */
export interface Clock {
  /** In milliseconds. */
  now(): number;
  /** Returns a function that cancels the call. */
  after(milliseconds: number, callback: () => void): () => void;
}

export const wallClock: Clock = {
  now: () => performance.now(),
  after(milliseconds, callback) {
    const timer = setTimeout(callback, milliseconds);
    return () => clearTimeout(timer);
  },
};

/** An open byte stream to a board's UART. The stream emits `close` when the far end goes away. */
export interface Connection {
  readonly target: 'virtual' | 'serial';
  /** For messages: the port's path or address, or "the virtual board". */
  readonly name: string;
  readonly stream: Duplex;
  readonly clock: Clock;
  close(): Promise<void>;
}
