import type { Clock } from '../link/connection.js';

interface Timer {
  readonly due: number;
  readonly callback: () => void;
}

/**
 * Time counted in simulated clocks. It advances only while a timer is pending, and stands still while the
 * host reacts, so a run is the same on a fast machine and on a busy one.
 */
export class BoardClock implements Clock {
  clocks = 0;
  /** Soonest first. */
  private timers: Timer[] = [];
  private running = false;

  /** `advance` moves `clocks` towards its argument, and may stop short to let the host or the event loop have a turn. */
  constructor(
    private readonly clockHz: number,
    private readonly advance: (until: number) => void,
  ) {}

  now(): number {
    return (this.clocks * 1000) / this.clockHz;
  }

  after(milliseconds: number, callback: () => void): () => void {
    // Never 0, or a host that waits for what is left of a deadline could spin on a rounding error.
    const timer = { due: this.clocks + Math.max(1, Math.ceil((milliseconds * this.clockHz) / 1000)), callback };
    this.timers.push(timer);
    this.timers.sort((a, b) => a.due - b.due);
    this.keepRunning();
    return () => (this.timers = this.timers.filter((other) => other !== timer));
  }

  private keepRunning(): void {
    if (this.running) return;
    this.running = true;
    setImmediate(() => {
      this.running = false;
      const [next] = this.timers;
      if (!next) return;
      this.keepRunning();
      if (next.due > this.clocks) this.advance(next.due);
      else this.timers.shift()?.callback();
    });
  }
}
