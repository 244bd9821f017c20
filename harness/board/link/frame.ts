import { Transform, type Readable, type TransformCallback } from 'node:stream';
import { ReadlineParser } from '@serialport/parser-readline';
import crc32 from 'crc-32';

// Framing by byte stuffing, as in HDLC but with a newline as the flag: body, CRC-32, newline, in both directions.

const NEWLINE = 0x0a;
const ESCAPE = 0x7d;
const ESCAPE_FLIP = 0x20;
const CRC_BYTES = 4;

/** The longest body and its checksum, with every byte escaped. */
export const MAX_LINE = 2 * (255 + CRC_BYTES);

/** Ends whatever line came before it. */
export const LINE_BREAK = Buffer.of(NEWLINE);

/** Its own inverse. Without it, a repeated word that happens to be a newline would be escaped every time. */
function whitenInPlace(bytes: Buffer): Buffer {
  for (let offset = 0; offset < bytes.length; offset++) bytes[offset]! ^= offset;
  return bytes;
}

export function encodeFrame(body: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(body.length + CRC_BYTES);
  bytes.set(body);
  bytes.writeInt32LE(crc32.buf(whitenInPlace(bytes.subarray(0, body.length))), body.length);
  const line = Buffer.allocUnsafe(2 * bytes.length + 1);
  let length = 0;
  for (const byte of bytes) {
    const isSpecial = byte === NEWLINE || byte === ESCAPE;
    if (isSpecial) line[length++] = ESCAPE;
    line[length++] = isSpecial ? byte ^ ESCAPE_FLIP : byte;
  }
  line[length++] = NEWLINE;
  return line.subarray(0, length);
}

/** The body of a line, or undefined where it is damaged. */
function decodeFrame(line: string): Buffer | undefined {
  const bytes = Buffer.allocUnsafe(line.length);
  let length = 0;
  for (let index = 0; index < line.length; index++) {
    const byte = line.charCodeAt(index);
    bytes[length++] = byte === ESCAPE ? line.charCodeAt(++index) ^ ESCAPE_FLIP : byte;
  }
  // Four zero bytes are the valid CRC of an empty body, and are also what a line held low gives.
  if (length <= CRC_BYTES) return undefined;
  const whitened = bytes.subarray(0, length - CRC_BYTES);
  return crc32.buf(whitened) === bytes.readInt32LE(whitened.length) ? whitenInPlace(whitened) : undefined;
}

/** Breaks lines that are too long to be frames, since ReadlineParser would keep an endless one for ever. */
class LineLimiter extends Transform {
  #length = 0;

  override _transform(chunk: Buffer, _: BufferEncoding, done: TransformCallback): void {
    let start = 0;
    for (let index = 0; index < chunk.length; index++) {
      this.#length = chunk[index] === NEWLINE ? 0 : this.#length + 1;
      if (this.#length <= MAX_LINE) continue;
      this.push(Buffer.concat([chunk.subarray(start, index + 1), LINE_BREAK]));
      start = index + 1;
      this.#length = 0;
    }
    done(null, chunk.subarray(start));
  }
}

export interface FrameListener {
  onFrame(body: Buffer): void;
  onDamage(kind: 'damaged' | 'endless'): void;
}

export function readFrames(stream: Readable, listener: FrameListener): void {
  // In UTF-8, a stray byte before a newline would spoil the next line as well.
  const lines = stream.pipe(new LineLimiter()).pipe(new ReadlineParser({ delimiter: '\n', encoding: 'latin1' }));
  lines.on('data', (line: string) => {
    const body = decodeFrame(line);
    if (body) listener.onFrame(body);
    else listener.onDamage(line.length > MAX_LINE ? 'endless' : 'damaged');
  });
}
