import { InputError } from '../../common/errors.js';

const MAX_TOKEN_LENGTH = 1 << 21;
const [LINE_FEED, SPACE] = [10, 32];

/** Splits a text that arrives in pieces at its white space. */
export class Tokenizer {
  /** The line of the token last given. */
  line = 1;
  /** The end of the text so far, which the next piece may continue. */
  rest = '';

  constructor(private readonly file: string) {}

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
    return new InputError(message, { file: this.file, line });
  }
}

export function quoted(token: string): string {
  return JSON.stringify(token.length > 40 ? `${token.slice(0, 40)}...` : token);
}
