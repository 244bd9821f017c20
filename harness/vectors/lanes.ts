// Arithmetic on a bigint is too slow to do for every port in every cycle, so these go through 32-bit words.
import { valueOf, widthOf, type Port } from './ports.js';

/** A number of some width, lowest word first. Spare words follow, so that a field can always be read from two. */
export class Lanes {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  private readonly pairs: BigUint64Array;
  private readonly last: number;

  constructor(width: number) {
    this.last = Math.max(0, width - 1) >> 6;
    this.pairs = new BigUint64Array(this.last + 2);
    this.words = new Int32Array(this.pairs.buffer);
    this.bytes = new Uint8Array(this.pairs.buffer);
  }

  split(bits: bigint): void {
    this.pairs[0] = bits;
    for (let pair = 1, rest = bits; pair <= this.last; pair++) this.pairs[pair] = rest >>= 64n;
  }

  join(): bigint {
    let bits = this.pairs[this.last]!;
    for (let pair = this.last - 1; pair >= 0; pair--) bits = (bits << 64n) | this.pairs[pair]!;
    return bits;
  }
}

/** So many bits always make one of V8's small integers. */
const NARROW = 30;

/** A function that gives the value of each port, as a number where it is narrow. It reuses the array. */
export function portSplitter(ports: readonly Port[]): (bits: bigint) => readonly (number | bigint)[] {
  const lanes = new Lanes(widthOf(ports));
  const { words } = lanes;
  const offsets = Int32Array.from(ports, ({ offset }) => offset);
  const masks = Int32Array.from(ports, ({ width }) => (width > NARROW ? 0 : (1 << width) - 1));
  const values: (number | bigint)[] = ports.map(() => 0);
  return (bits) => {
    lanes.split(bits);
    for (let port = 0; port < values.length; port++) {
      const word = offsets[port]! >> 5;
      const shift = offsets[port]! & 31;
      const mask = masks[port]!;
      // In two shifts, since one of 32 would be none.
      const field = (words[word]! >>> shift) | ((words[word + 1]! << 1) << (31 - shift));
      values[port] = mask === 0 ? valueOf(ports[port]!, bits) : field & mask;
    }
    return values;
  };
}
