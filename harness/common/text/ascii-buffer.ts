const ZERO = '0'.charCodeAt(0);
const COMMA = ','.charCodeAt(0);
/** The longest numbers that are written as words. */
const MAX_SMALL = 2 ** 31 - 1;
/** So many bytes may be written past the end of the text, where what follows overwrites them. */
const SLACK = 8;

/** Text that is written often, encoded once. A word has four characters, the first in its lowest byte. */
export interface Literal {
  readonly length: number;
  readonly firstWord: number;
  readonly secondWord: number;
  /** All of it, for where it is longer than those. */
  readonly text: string;
}

export function literal(text: string): Literal {
  const bytes = Buffer.alloc(SLACK);
  bytes.write(text, 'latin1');
  return { length: text.length, firstWord: bytes.readInt32LE(0), secondWord: bytes.readInt32LE(4), text };
}

/** Each number below `radix ** 4` as a word of four digits. */
function digitWords(radix: number): Int32Array {
  const digit = (value: number, place: number): number => (ZERO + (Math.floor(value) % radix)) << (8 * place);
  return new Int32Array(radix ** 4).map(
    (_, n) => digit(n / radix ** 3, 0) | digit(n / radix ** 2, 1) | digit(n / radix, 2) | digit(n, 3),
  );
}

const [BINARY_WORDS, DECIMAL_WORDS] = [digitWords(2), digitWords(10)];

/** Builds long ASCII text four bytes at a time, which is many times as fast as joining short strings. */
export class AsciiBuffer {
  private view = new DataView(new ArrayBuffer(1 << 16));
  private room = this.view.byteLength - SLACK;
  private length = 0;

  append(literal: Literal): void {
    if (literal.length > SLACK) return this.text(literal.text);
    const at = this.claim(literal.length);
    this.view.setInt32(at, literal.firstWord, true);
    this.view.setInt32(at + 4, literal.secondWord, true);
  }

  decimal(value: number | bigint): void {
    if (typeof value === 'bigint' || value > MAX_SMALL) return this.text(value.toString());
    if (value < 10_000) {
      const digits = value < 100 ? (value < 10 ? 1 : 2) : value < 1000 ? 3 : 4;
      return this.lastDigits(DECIMAL_WORDS[value]!, digits);
    }
    const leading = (value / 10_000) | 0;
    this.decimal(leading);
    this.word(DECIMAL_WORDS[value - 10_000 * leading]!, 4);
  }

  /** Each value in decimal, after a comma. */
  cells(values: readonly (number | bigint)[]): void {
    for (const value of values) {
      if (typeof value === 'number' && value < 10) {
        this.word(COMMA | ((ZERO + value) << 8), 2);
      } else {
        this.word(COMMA, 1);
        this.decimal(value);
      }
    }
  }

  binary(value: number | bigint): void {
    if (typeof value === 'bigint' || value > MAX_SMALL) return this.text(value.toString(2));
    const highest = 31 - Math.clz32(value | 1);
    let shift = highest & ~3;
    this.lastDigits(BINARY_WORDS[value >> shift]!, highest - shift + 1);
    while ((shift -= 4) >= 0) this.word(BINARY_WORDS[(value >> shift) & 15]!, 4);
  }

  /** The text so far. The buffer is empty afterwards. */
  take(): string {
    const text = Buffer.from(this.view.buffer).toString('latin1', 0, this.length);
    this.length = 0;
    return text;
  }

  private lastDigits(word: number, count: number): void {
    this.word(word >> (32 - 8 * count), count);
  }

  private text(text: string): void {
    for (let index = 0; index < text.length; index++) this.word(text.charCodeAt(index), 1);
  }

  private word(word: number, length: number): void {
    const at = this.claim(length);
    this.view.setInt32(at, word, true);
  }

  /** Makes room for `length` more bytes, and returns the offset of the first. */
  private claim(length: number): number {
    const at = this.length;
    if (at > this.room) this.grow();
    this.length = at + length;
    return at;
  }

  private grow(): void {
    const bytes = new Uint8Array(2 * this.view.byteLength);
    bytes.set(new Uint8Array(this.view.buffer));
    [this.view, this.room] = [new DataView(bytes.buffer), bytes.length - SLACK];
  }
}
