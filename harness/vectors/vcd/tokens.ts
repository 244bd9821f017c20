import { InputError, type Position } from '../../common/errors.js';
import type { Time } from './values.js';

const MAX_TOKEN_LENGTH = 1 << 21;
const [LINE_FEED, SPACE] = [10, 32];

/** Splits a text that arrives in pieces at its white space. */
export class Tokenizer {
  /** The line of the token last given. */
  line = 1;
  /** The end of the text so far, which the next piece may continue. */
  rest = '';

  /** The dump's `$timescale`, such as `10ps`. */
  timescale = '';

  /** `origin` is the bench that the dump was made from, if the dump itself is not the user's to look at. */
  constructor(
    private readonly file: string,
    private readonly origin?: string,
  ) {}

  locate(line: number, time?: Time): Position {
    if (this.origin === undefined) return { file: this.file, line };
    return { file: time === undefined ? this.origin : `${this.origin} at ${formatTime(time, this.timescale)}` };
  }

  split(piece: string, take: (token: string) => void): void {
    const text = this.rest + piece;
    let start = 0;
    for (let index = this.rest.length; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > SPACE) continue;
      if (index > start) take(text.slice(start, index));
      if (code === LINE_FEED) this.line++;
      start = index + 1;
    }
    this.rest = text.slice(start);
    if (this.rest.length > MAX_TOKEN_LENGTH) {
      throw this.error(`a word is longer than the limit of ${MAX_TOKEN_LENGTH} characters.`);
    }
  }

  error(message: string, line = this.line): InputError {
    return new InputError(message, this.locate(line));
  }
}

export function quoted(token: string): string {
  return JSON.stringify(token.length > 40 ? `${token.slice(0, 40)}...` : token);
}

const UNITS = ['fs', 'ps', 'ns', 'us', 'ms', 's'];

/** Gives the time in the largest unit in which it is whole. */
export function formatTime(time: Time, timescale: string): string {
  const [, factor, unit = ''] = /^(\d+) ?(\w+)$/.exec(timescale) ?? [];
  if (factor === undefined || !UNITS.includes(unit) || !Number.isInteger(Number(time))) return `time ${time}`;
  let [amount, index] = [BigInt(time) * BigInt(factor), UNITS.indexOf(unit)];
  for (; amount > 0n && amount % 1000n === 0n && index < UNITS.length - 1; index++) amount /= 1000n;
  return `${amount} ${UNITS[index]}`;
}
