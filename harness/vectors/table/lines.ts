import { InputError } from '../../common/errors.js';
import type { Port } from '../ports.js';
import type { Vector } from '../vector.js';
import { isComment, splitCells, withoutComment } from './cells.js';
import { isSkipped, type Column } from './columns.js';
import type { Header } from './header.js';
import { remembered } from './remembered.js';
import { clockAdvice } from './timing-columns.js';
import type { KnownBits } from './unknown-digits.js';
import { CellError, expectedReader, inputReader, readCycle, readBit } from './values.js';

const MAX_QUOTE_LINES = 100;

/** Turns the lines below a header into vectors, one line at a time. */
export class LineReader {
  private line: number;
  private cycle = -1;
  /** The lines so far of a row in which a quote is still open. */
  private unfinished: string[] = [];
  private readonly lastUsed: number;
  private readonly cycleColumn: number;
  private readonly inputs: { column: number; read: (cell: string) => bigint }[] = [];
  private readonly outputs: { column: number; read: (cell: string) => KnownBits }[] = [];
  private readonly controls: { column: number; kind: 'rst' | 'en'; read: (cell: string) => boolean }[] = [];
  private readonly clocks: { column: number; name: string; level?: string }[] = [];

  /** `skipped` names the columns that are not read and may matter. */
  constructor(
    private readonly header: Header,
    private readonly skipped: readonly string[],
  ) {
    this.line = header.at.line;
    this.lastUsed = header.columns.findLastIndex((column) => !isSkipped(column));
    this.cycleColumn = header.columns.findIndex(({ kind }) => kind === 'cycle');
    for (const [column, named] of header.columns.entries()) {
      if (named.kind === 'input') this.inputs.push({ column, read: inputBits(named.port) });
      if (named.kind === 'clk') this.clocks.push({ column, name: named.name });
      if (named.kind === 'rst' || named.kind === 'en') {
        const read = remembered((cell: string) => readBit(named.name, cell.trim()) !== named.activeLow);
        this.controls.push({ column, kind: named.kind, read });
      }
      if (named.kind === 'output') this.outputs.push({ column, read: outputBits(named.port) });
    }
  }

  read(lines: readonly string[]): Vector[] {
    const vectors: Vector[] = [];
    try {
      for (const text of lines) {
        this.line++;
        const cells = this.cellsOf(text);
        if (cells) vectors.push(this.vectorOf(cells));
      }
    } catch (error) {
      throw error instanceof CellError ? this.error(error.message) : error;
    }
    return vectors;
  }

  finish(): void {
    if (this.unfinished.length > 0) throw this.openQuote();
    if (this.cycle < 0) throw new InputError('there are no cycles below the header.', this.header.at);
  }

  /** Undefined for a line that is skipped, or that a quoted cell continues beyond. */
  private cellsOf(text: string): readonly string[] | undefined {
    const { delimiter, columns } = this.header;
    const continued = this.unfinished.length > 0;
    if (!continued && !startsWithDigit(text) && this.isSkipped(text)) return undefined;
    const split = splitCells(continued ? [...this.unfinished, text].join('\n') : text, delimiter);
    if (!split) {
      if (this.unfinished.push(text) > MAX_QUOTE_LINES) throw this.openQuote();
      return undefined;
    }
    if (continued) this.unfinished = [];
    const cells = text.includes('#') || text.includes('//') ? withoutComment(split, this.lastUsed) : split;
    const tooMany = cells.length > columns.length && cells.slice(columns.length).some((cell) => cell.trim() !== '');
    if (cells.length > this.lastUsed && !tooMany) return cells;
    throw this.error(`the header has ${columns.length} columns, and this line has ${cells.length}.`);
  }

  private isSkipped(text: string): boolean {
    const { delimiter, columns } = this.header;
    if (/^[\s,;|"\cZ]*$/.test(text)) return true;
    if (text === this.header.text) {
      if (this.cycleColumn >= 0) return true;
      throw this.error('the header stands here again. To start a new run, add a cycle column that goes back to 0.');
    }
    if (!isComment(text, delimiter)) return false;
    const values = splitCells(text, delimiter)?.filter((cell) => /^\s*\d+\s*$/.test(cell)) ?? [];
    if (!isSkipped(columns[0] as Column) || this.cycleColumn >= 0 || values.length < this.lastUsed) return true;
    throw this.error('this may be a comment, or a cycle whose note starts like one. Remove the line or the mark.');
  }

  private vectorOf(cells: readonly string[]): Vector {
    const first = this.advance(cells[this.cycleColumn]) === 0;
    let inputs = 0n;
    for (const { column, read } of this.inputs) inputs |= read(cells[column] ?? '');
    let value = 0n;
    let mask = 0n;
    for (const output of this.outputs) {
      const bits = output.read(cells[output.column] ?? '');
      value |= bits.value;
      mask |= bits.mask;
    }
    const vector: { -readonly [Key in keyof Vector]: Vector[Key] } = { first, inputs };
    for (const { column, kind, read } of this.controls) vector[kind] = read(cells[column] ?? '');
    // A test bench that prints at each clock edge shows its clock at one level, which does no harm.
    for (const clock of this.clocks) {
      const level = cells[clock.column]?.trim();
      if (level !== (clock.level ??= level) || /^c$/i.test(level ?? '')) throw this.error(clockAdvice(clock.name));
    }
    if (mask === 0n) return vector;
    vector.expected = { value, mask, at: { file: this.header.at.file, line: this.line } };
    if (this.skipped.length > 0) vector.expected = { ...vector.expected, skipped: this.skipped };
    return vector;
  }

  private advance(cell: string | undefined): number {
    const next = this.cycle + 1;
    if (cell === undefined || (Number(cell) === next && startsWithDigit(cell))) return (this.cycle = next);
    const cycle = readCycle(cell.trim());
    if (cycle === 0 || cycle === next) return (this.cycle = cycle);
    if (next === 0) throw this.error(`the first cycle is ${cycle}, but cycles count from 0, the first after reset.`);
    throw this.error(`cycle ${cycle} follows cycle ${this.cycle}. Write ${next}, or 0 to start a new run from reset.`);
  }

  private openQuote(): InputError {
    return this.error('a quote opens here and never closes.', this.line - this.unfinished.length + 1);
  }

  private error(message: string, line = this.line): InputError {
    return new InputError(message, { file: this.header.at.file, line });
  }
}

function startsWithDigit(text: string): boolean {
  const code = text.charCodeAt(0);
  return code >= 48 && code <= 57;
}

function inputBits(port: Port): (cell: string) => bigint {
  const read = inputReader(port);
  return remembered((cell: string) => read(cell.trim()) << BigInt(port.offset));
}

function outputBits(port: Port): (cell: string) => KnownBits {
  const read = expectedReader(port);
  return remembered((cell: string) => {
    const { value, mask } = read(cell.trim());
    return { value: value << BigInt(port.offset), mask: mask << BigInt(port.offset) };
  });
}
