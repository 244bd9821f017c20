// Fields are packed with no gaps, lowest bit first, in the order in which the gateware shifts them.
import { Lanes } from '../../vectors/lanes.js';

export function bytesFor(bits: number): number {
  return Math.ceil(bits / 8);
}

export function packFields(fields: readonly bigint[], width: number): Buffer {
  const packed = Buffer.alloc(bytesFor(fields.length * width));
  const lanes = lanesOf(width);
  for (let field = 0; field < fields.length; field++) {
    lanes.split(fields[field]!);
    for (let bit = 0; bit < width; bit += 8) {
      const at = field * width + bit;
      const bits = (lanes.bytes[bit >> 3]! & lowBits(width - bit)) << (at & 7);
      packed[at >> 3]! |= bits;
      if (bits > 0xff) packed[(at >> 3) + 1]! |= bits >> 8;
    }
  }
  return packed;
}

export function unpackFields(packed: Uint8Array, width: number, count: number): bigint[] {
  const fields: bigint[] = [];
  const lanes = lanesOf(width);
  lanes.bytes.fill(0);
  for (let field = 0; field < count; field++) {
    for (let bit = 0; bit < width; bit += 8) {
      const at = field * width + bit;
      const pair = (packed[at >> 3] ?? 0) | ((packed[(at >> 3) + 1] ?? 0) << 8);
      lanes.bytes[bit >> 3] = (pair >> (at & 7)) & lowBits(width - bit);
    }
    fields.push(lanes.join());
  }
  return fields;
}

/** A mask of so many bits, within a byte. */
const lowBits = (count: number): number => (count >= 8 ? 0xff : (1 << count) - 1);

const lanesByWidth = new Map<number, Lanes>();

function lanesOf(width: number): Lanes {
  if (!lanesByWidth.has(width)) lanesByWidth.set(width, new Lanes(width));
  return lanesByWidth.get(width)!;
}
