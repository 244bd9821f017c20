const FRAME_BITS = 10;

/** Puts bytes on a line as 8N1 frames. Time is counted in the board's clocks, and a bit need not take a whole number. */
export class Transmitter {
  /** The bits still to be sent, lowest first. */
  private frame = 0;
  /** When the bit on the line ends, counted from the start of the next waveform. */
  private bitEnd = 0;

  get idle(): boolean {
    return this.frame === 0;
  }

  /** Writes the line's next `clocks` levels, consuming bytes from `queue`. */
  draw(line: Uint8Array, clocks: number, bitClocks: number, queue: number[]): void {
    let taken = 0;
    for (let clock = 0; clock < clocks; clock++) {
      if (clock >= this.bitEnd) {
        this.frame >>= 1;
        if (this.frame === 0 && taken === queue.length) {
          line.fill(1, clock, clocks);
          this.bitEnd = clocks;
          break;
        }
        if (this.frame === 0) this.frame = (1 << (FRAME_BITS - 1)) | (queue[taken++]! << 1);
        this.bitEnd += bitClocks;
      }
      line[clock] = this.frame & 1;
    }
    this.bitEnd -= clocks;
    queue.splice(0, taken);
  }
}

/** Reads 8N1 frames off a line, sampling each bit in its middle. Like a USB bridge, it passes on a broken frame too. */
export class Receiver {
  /** How many bits of the present frame have been sampled, or -1 between frames. */
  private sampled = -1;
  private frame = 0;
  private sampleAt = 0;
  /** A frame starts at a falling edge, so a line that stays low gives one zero and no more. */
  private wasHigh = true;

  get idle(): boolean {
    return this.sampled < 0;
  }

  scan(line: Uint8Array, clocks: number, bitClocks: number, onByte: (byte: number, clock: number) => void): void {
    for (let clock = 0; ;) {
      if (this.sampled < 0) {
        for (; clock < clocks && (line[clock] === 1 || !this.wasHigh); clock++) this.wasHigh = line[clock] === 1;
        if (clock === clocks) return;
        this.sampled = this.frame = 0;
        this.sampleAt = clock + bitClocks / 2;
      }
      if (this.sampleAt >= clocks) break;
      clock = Math.floor(this.sampleAt);
      this.wasHigh = line[clock] === 1;
      this.frame |= line[clock]! << this.sampled++;
      this.sampleAt += bitClocks;
      if (this.sampled === FRAME_BITS) onByte((this.frame >> 1) & 0xff, clock);
      const falseStart = (this.frame & 1) === 1;
      if (this.sampled === FRAME_BITS || falseStart) this.sampled = -1;
    }
    this.sampleAt -= clocks;
  }
}
