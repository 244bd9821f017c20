// A packed iCE40 bitstream: a comment block that the FPGA skips, a preamble, then commands up to a wake-up.
import { hashOf } from '../tools/cache.js';

const PREAMBLE = Buffer.from('7eaa997e', 'hex');
const MAX_COMMENT_BYTES = 1024;
/** The high half of a command's first byte. The low half is the length of its operand. */
const Opcode = { action: 0, bankWidth: 6, bankHeight: 7 } as const;
const Action = { cramData: 1, bramData: 3, resetCrc: 5, wakeUp: 6 } as const;
const DATA_PADDING = 2;

/** The one image that `bytes` start with. A header that chooses among several is none. */
export function leadingImage(bytes: Buffer): Buffer | undefined {
  const start = bytes.subarray(0, MAX_COMMENT_BYTES).indexOf(PREAMBLE);
  if (start < 0) return undefined;
  let [at, width, height] = [start + PREAMBLE.length, 0, 0];
  while (at < bytes.length) {
    const command = bytes.readUInt8(at++);
    const operand = bytes.subarray(at, (at += command & 0xf)).reduce((value, byte) => value * 256 + byte, 0);
    const opcode = command >> 4;
    if (opcode === Opcode.bankWidth) width = operand + 1;
    if (opcode === Opcode.bankHeight) height = operand;
    if (opcode !== Opcode.action || operand === Action.resetCrc) continue;
    // icepack pads the image with one zero.
    if (operand === Action.wakeUp) return bytes.subarray(0, bytes[at] === 0 ? at + 1 : at);
    if (operand !== Action.cramData && operand !== Action.bramData) return undefined;
    at += Math.ceil((width * height) / 8) + DATA_PADDING;
  }
  return undefined;
}

/** The image with a comment by which it is known again in a flash. The CRC does not cover comments. */
export function marked(image: Buffer): Buffer {
  const start = image.indexOf(PREAMBLE);
  if (start < 0) return image;
  const body = image.subarray(start);
  return Buffer.concat([Buffer.from(`\xff\0mtrom ${hashOf(body).slice(0, 16)}\0\0\xff`, 'latin1'), body]);
}

/** False too for an image that has been edited since, as by icebram: that is its owner's work. */
export function isMarked(image: Buffer): boolean {
  return image.includes(PREAMBLE) && marked(image).equals(image);
}
