import type { Delimiter } from './cells.js';

const NEWLINE = '\n'.charCodeAt(0);
const QUOTE = '"'.charCodeAt(0);
const HASH = '#'.charCodeAt(0);
const SLASH = '/'.charCodeAt(0);
const ZERO = '0'.charCodeAt(0);
/** So many always make one of V8's small integers. */
const MAX_DIGITS = 9;

/** Goes through whole lines of text, and finds their cells in place: a string for each would be most of the work. */
export class CellScanner {
  /** By column: the value of a cell that is a short decimal number with no leading zero, and else -1. */
  readonly decimals: Int32Array;
  /** Whether the line has a cell for each column, and nothing that may be a quote or a comment. */
  isPlain = false;
  private text = '';
  private codes = new Uint16Array(0);
  private start = 0;
  private end = -1;
  /** Each cell lies between two of these. */
  private readonly bounds: Int32Array;
  private cells?: readonly string[];

  constructor(
    private readonly columns: number,
    private readonly delimiter: Delimiter,
  ) {
    this.decimals = new Int32Array(columns);
    this.bounds = new Int32Array(columns + 1);
  }

  get line(): string {
    return this.text.slice(this.start, this.end);
  }

  get startsWithDigit(): boolean {
    return isDigit(this.codes[this.start]! - ZERO);
  }

  /** Each line of `text` ends with a newline. */
  load(text: string): void {
    if (this.codes.length < text.length) this.codes = new Uint16Array(2 * text.length);
    Buffer.from(this.codes.buffer).write(text, 'utf16le');
    [this.text, this.end] = [text, -1];
  }

  /** Moves on to the next line, if there is one. */
  next(): boolean {
    const { codes, bounds, decimals, columns } = this;
    const separator = this.delimiter.charCodeAt(0);
    let at = (bounds[0] = this.end);
    if ((this.start = at + 1) === this.text.length) return false;
    let isPlain = this.delimiter !== ' ';
    let column = 0;
    for (let code = separator; code !== NEWLINE; column++) {
      const first = ++at;
      let value = (code = codes[at]!) - ZERO;
      if (!isDigit(value)) value = -1;
      else {
        while (isDigit((code = codes[++at]!) - ZERO))
          value = value > 0 && at - first < MAX_DIGITS ? 10 * value + code - ZERO : -1;
      }
      for (; code !== separator && code !== NEWLINE; code = codes[++at]!) {
        value = -1;
        if (code === QUOTE || code === HASH || code === SLASH) isPlain = false;
      }
      if (column >= columns) continue;
      decimals[column] = value;
      bounds[column + 1] = at;
    }
    this.end = at;
    this.isPlain = isPlain && column === columns;
    this.cells = undefined;
    return true;
  }

  /** Gives the cells of a line that is not plain. */
  assign(cells: readonly string[]): void {
    this.cells = cells;
    for (let column = 0; column < this.columns; column++) {
      const cell = cells[column] ?? '';
      this.decimals[column] = cell === '0' ? 0 : cell === '1' ? 1 : -1;
    }
  }

  /** Not yet trimmed. */
  cell(column: number): string {
    if (this.cells) return this.cells[column] ?? '';
    return this.text.slice(this.bounds[column]! + 1, this.bounds[column + 1]);
  }
}

const isDigit = (value: number): boolean => value >>> 0 < 10;
