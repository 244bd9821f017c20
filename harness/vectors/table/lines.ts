import { InputError } from '../../common/errors.js';
import { usualInputs } from '../clocks.js';
import type { Port, Ports } from '../ports.js';
import type { Vector } from '../vector.js';
import { countNumbers, isComment, splitCells, withoutComment } from './cells.js';
import { type Column, isSkipped } from './columns.js';
import type { Header } from './header.js';
import { PortCells } from './port-cells.js';
import { remembered } from './remembered.js';
import { CellScanner } from './scanner.js';
import { clockAdvice } from './timing-columns.js';
import { CellError, expectedReader, inputReader, readBit, readCycle } from './values.js';

const MAX_QUOTE_LINES = 100;

/** Turns the lines below a header into vectors, one line at a time. */
export class LineReader {
  /** The last that was read. */
  line: number;
  private cycle = -1;
  /** The lines so far of a row in which a quote is still open. */
  private unfinished: string[] = [];
  private readonly lastUsed: number;
  private readonly cycleColumn: number;
  private readonly scanner: CellScanner;
  private readonly inputs: PortCells;
  private readonly outputs: PortCells;
  /** The inputs that have no column. */
  private readonly unnamed: bigint;
  private readonly controls: { column: number; kind: 'rst' | 'en'; read: (cell: string) => boolean }[] = [];
  private readonly clocks: { column: number; name: string; level?: string }[] = [];

  /** `skipped` names the columns that are not read and may matter. */
  constructor(
    private readonly header: Header,
    private readonly skipped: readonly string[],
    { inputs }: Ports,
  ) {
    this.unnamed = usualInputs(
      inputs.filter((port) => !header.columns.some((own) => 'port' in own && own.port === port)),
    );
    this.line = header.at.line;
    this.lastUsed = header.columns.findLastIndex((column) => !isSkipped(column));
    this.cycleColumn = header.columns.findIndex(({ kind }) => kind === 'cycle');
    this.scanner = new CellScanner(header.columns.length, header.delimiter);
    const portsOf = (kind: 'input' | 'output'): { column: number; port: Port }[] =>
      header.columns.flatMap((named, column) => (named.kind === kind ? [{ column, port: named.port }] : []));
    this.inputs = new PortCells(portsOf('input'), inputReader);
    this.outputs = new PortCells(portsOf('output'), expectedReader);
    for (const [column, named] of header.columns.entries()) {
      if (named.kind === 'clk') this.clocks.push({ column, name: named.name });
      if (named.kind === 'rst' || named.kind === 'en') {
        const read = remembered((cell: string) => readBit(named.name, cell.trim()) !== named.activeLow);
        this.controls.push({ column, kind: named.kind, read });
      }
    }
  }

  /** Each line of `text` ends with a newline. */
  read(text: string): Vector[] {
    const vectors: Vector[] = [];
    try {
      for (this.scanner.load(text); this.scanner.next();) {
        this.line++;
        if (this.hasCells()) vectors.push(this.vector());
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

  /** False for a line that is skipped, or that a quoted cell continues beyond. */
  private hasCells(): boolean {
    const { delimiter, columns } = this.header;
    const continued = this.unfinished.length > 0;
    if (!continued && !this.scanner.startsWithDigit && this.isSkipped(this.scanner.line)) return false;
    if (!continued && this.scanner.isPlain) return true;
    const text = this.scanner.line;
    const split = splitCells(continued ? [...this.unfinished, text].join('\n') : text, delimiter);
    if (!split) {
      if (this.unfinished.push(text) > MAX_QUOTE_LINES) throw this.openQuote();
      return false;
    }
    if (continued) this.unfinished = [];
    const cells = text.includes('#') || text.includes('//') ? withoutComment(split, this.lastUsed) : split;
    const tooMany = cells.length > columns.length && cells.slice(columns.length).some((cell) => cell.trim() !== '');
    if (cells.length <= this.lastUsed || tooMany)
      throw this.error(`the header has ${columns.length} columns, and this line has ${cells.length}.`);
    this.scanner.assign(cells);
    return true;
  }

  private isSkipped(text: string): boolean {
    const { delimiter, columns } = this.header;
    if (/^[\s,;|"\cZ]*$/.test(text)) return true;
    if (text === this.header.text) {
      if (this.cycleColumn >= 0) return true;
      throw this.error('the header stands here again. To start a new run, add a cycle column that goes back to 0.');
    }
    if (!isComment(text, delimiter)) return false;
    const numbers = countNumbers(text, delimiter);
    if (!isSkipped(columns[0] as Column) || this.cycleColumn >= 0 || numbers < this.lastUsed) return true;
    throw this.error('this may be a comment, or a cycle whose note starts like one. Remove the line or the mark.');
  }

  private vector(): Vector {
    const { scanner, inputs, outputs } = this;
    const first = this.advance() === 0;
    inputs.read(scanner);
    outputs.read(scanner);
    const vector: { -readonly [Key in keyof Vector]: Vector[Key] } = {
      first,
      inputs: this.unnamed === 0n ? inputs.value : inputs.value | this.unnamed,
    };
    for (const { column, kind, read } of this.controls) vector[kind] = read(scanner.cell(column));
    // A test bench that prints at each clock edge shows its clock at one level, which does no harm.
    for (const clock of this.clocks) {
      const level = scanner.cell(clock.column).trim();
      if (level !== (clock.level ??= level) || /^c$/i.test(level)) throw this.error(clockAdvice(clock.name));
    }
    const { value, mask } = outputs;
    if (mask === 0n) return vector;
    vector.expected = { value, mask, at: { file: this.header.at.file, line: this.line } };
    if (this.skipped.length > 0) vector.expected = { ...vector.expected, skipped: this.skipped };
    return vector;
  }

  private advance(): number {
    const next = this.cycle + 1;
    if (this.cycleColumn < 0 || this.scanner.decimals[this.cycleColumn] === next) return (this.cycle = next);
    const cell = this.scanner.cell(this.cycleColumn);
    // R writes 100000 as 1e+05.
    const cycle = Number(cell) === next && /^\d/.test(cell) ? next : readCycle(cell.trim());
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
