import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';

const BLANK = /\s+|\/\/.*|\/\*[^]*?\*\//y;
const NAME = /[A-Za-z_][\w'-]*/y;
const TOKEN = /[A-Za-z_][\w'-]*|\d[\w']*|"[^"\n]*"|->|[=!<>]=|[^]/uy;

/** The tokens of a Calyx file, on demand, since some of it is Verilog or free text. */
export class Scanner {
  /** The next one. It is empty at the end of the file. */
  token = '';
  #offset = 0;
  #line = 1;
  #previousLine = 1;
  #depth = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {
    this.#advance(0);
  }

  get at(): Position {
    return { file: this.file, line: this.#line };
  }

  /** The token after the next. */
  get following(): string {
    return this.#match(TOKEN, this.#afterBlanks(this.#offset + this.token.length));
  }

  take(): string {
    const { token } = this;
    this.#advance(token.length);
    return token;
  }

  accept(token: string): boolean {
    if (this.token !== token) return false;
    this.take();
    return true;
  }

  expect(...tokens: string[]): void {
    for (const token of tokens) {
      // A semicolon is missing from the line before the one on which that shows.
      if (!this.accept(token)) this.fail(`"${token}"`, token === ';' ? this.#previousLine : this.#line);
    }
  }

  fail(expected: string, line = this.#line): never {
    const found = this.token ? JSON.stringify(this.token.slice(0, 40)) : 'the end of the file';
    throw new InputError(`expected ${expected}, but found ${found}.`, { file: this.file, line });
  }

  name(what = 'a name'): string {
    return this.#match(NAME, this.#offset) ? this.take() : this.fail(what);
  }

  integer(): bigint {
    return /^\d+$/.test(this.token) ? BigInt(this.take()) : this.fail('a whole number');
  }

  string(): string {
    return /^".*"$/.test(this.token) ? this.take().slice(1, -1) : this.fail('text in quotes');
  }

  /** The text from the next token, which is one character, up to `end`. */
  verbatim(end: string): string {
    const stop = this.text.indexOf(end, this.#offset);
    if (stop < 0) throw new InputError(`this block has no closing "${end}".`, this.at);
    const text = this.text.slice(this.#offset + 1, stop);
    this.#advance(stop + end.length - this.#offset);
    return text;
  }

  /** The items up to `end`, which is taken too. The last separator is optional. */
  list<Item>(end: string, item: () => Item, separator?: string): Item[] {
    const items: Item[] = [];
    while (!this.accept(end)) {
      items.push(item());
      if (separator && this.token !== end && !this.accept(separator)) this.fail(`"${separator}" or "${end}"`);
    }
    return items;
  }

  nested<Result>(read: () => Result): Result {
    checkLimit('levels of nesting', ++this.#depth, this.at);
    const result = read();
    this.#depth--;
    return result;
  }

  #advance(length: number): void {
    const next = this.#afterBlanks(this.#offset + length);
    this.#previousLine = this.#line;
    for (; this.#offset < next; this.#offset++) if (this.text[this.#offset] === '\n') this.#line++;
    this.token = this.#match(TOKEN, next);
  }

  #afterBlanks(offset: number): number {
    for (let blank; (blank = this.#match(BLANK, offset));) offset += blank.length;
    return offset;
  }

  #match(pattern: RegExp, offset: number): string {
    pattern.lastIndex = offset;
    return pattern.exec(this.text)?.[0] ?? '';
  }
}
