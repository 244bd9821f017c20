// Arithmetic on a bigint is too slow to do for every port in every cycle, so these go through 32-bit words.
import { extractPort, widthOf, type Port } from './ports.js';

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

  /** The 32 bits from `offset` up. */
  read(offset: number): number {
    const { words } = this;
    // In two shifts, since one of 32 would be none.
    return (words[offset >> 5]! >>> offset) | ((words[(offset >> 5) + 1]! << 1) << ~offset);
  }

  /** Inverts the bits that are high in `field`, from `offset` up. */
  flip(offset: number, field: number): void {
    const { words } = this;
    words[offset >> 5]! ^= field << offset;
    words[(offset >> 5) + 1]! ^= (field >>> 1) >>> ~offset;
  }

  clear(): void {
    for (let word = 0; word < this.words.length; word++) this.words[word] = 0;
  }
}

/** So many bits always make one of V8's small integers. */
const NARROW = 30;

/** All the bits of a port's value where that is narrow enough for a number, and else 0. */
export const narrowMask = ({ width }: Pick<Port, 'width'>): number => (width > NARROW ? 0 : (1 << width) - 1);

/** A function that gives the value of each port, as a number where it is narrow. It reuses the array. */
export function portSplitter(ports: readonly Port[]): (bits: bigint) => readonly (number | bigint)[] {
  const lanes = new Lanes(widthOf(ports));
  const offsets = Int32Array.from(ports, ({ offset }) => offset);
  const masks = Int32Array.from(ports, narrowMask);
  const values: (number | bigint)[] = ports.map(() => 0);
  return (bits) => {
    lanes.split(bits);
    for (let port = 0; port < values.length; port++) {
      const mask = masks[port]!;
      values[port] = mask === 0 ? extractPort(ports[port]!, bits) : lanes.read(offsets[port]!) & mask;
    }
    return values;
  };
}
