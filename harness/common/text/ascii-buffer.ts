const ZERO = '0'.charCodeAt(0);
const COMMA = ','.charCodeAt(0);
/** The longest numbers that are written digit by digit. */
const MAX_SMALL = 2 ** 31 - 1;
const MAX_SMALL_DIGITS = 10;

/** Builds long ASCII text byte by byte, which is several times as fast as joining short strings. */
export class AsciiBuffer {
  private bytes = Buffer.allocUnsafe(1 << 16);
  private length = 0;

  text(text: string): void {
    const bytes = this.withRoomFor(text.length);
    let end = this.length;
    for (let index = 0; index < text.length; index++) bytes[end++] = text.charCodeAt(index);
    this.length = end;
  }

  decimal(value: number | bigint): void {
    if (typeof value === 'bigint' || value > MAX_SMALL) this.text(value.toString());
    else this.length = writeDecimal(this.withRoomFor(MAX_SMALL_DIGITS), this.length, value | 0);
  }

  /** Each value in decimal, after a comma. */
  cells(values: readonly (number | bigint)[]): void {
    for (const value of values) {
      const bytes = this.withRoomFor(1 + MAX_SMALL_DIGITS);
      bytes[this.length++] = COMMA;
      if (typeof value === 'number' && value < 10) bytes[this.length++] = ZERO + value;
      else this.decimal(value);
    }
  }

  binary(value: number | bigint): void {
    if (typeof value === 'bigint' || value > MAX_SMALL) return this.text(value.toString(2));
    const bytes = this.withRoomFor(32);
    let end = this.length;
    for (let bit = 31 - Math.clz32(value | 1); bit >= 0; bit--) bytes[end++] = ZERO + ((value >> bit) & 1);
    this.length = end;
  }

  /** The text so far. The buffer is empty afterwards. */
  take(): string {
    const text = this.bytes.toString('latin1', 0, this.length);
    this.length = 0;
    return text;
  }

  private withRoomFor(count: number): Buffer {
    const needed = this.length + count;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * needed);
    return this.bytes;
  }
}

/** Returns where the digits end. */
function writeDecimal(bytes: Buffer, start: number, value: number): number {
  let end = start + 1;
  for (let rest = value; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let at = end, rest = value; at > start; rest = (rest / 10) | 0) bytes[--at] = ZERO + (rest % 10);
  return end;
}
