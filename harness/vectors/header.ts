import { InputError, type Position } from '../errors.js';
import type { Ports, Resource } from '../spec/ports.js';
import { didYouMean } from '../spec/suggest.js';
import { COMMENT_LINE, DELIMITERS, splitCells, type Delimiter } from './cells.js';

export type Column =
  | { readonly kind: 'cycle' | 'extra'; readonly name: string }
  | { readonly kind: 'input'; readonly name: string; readonly index: number }
  | { readonly kind: 'resource'; readonly name: string; readonly resource: Resource };

export interface Header {
  readonly at: Required<Position>;
  readonly text: string;
  readonly delimiter: Delimiter;
  readonly columns: readonly Column[];
}

/** `note` is two letters from `done`, and no misspelling of it. */
const USUAL_EXTRA = /^(?:#|id|no|index|time|step|name|label|description|(?:note|comment|remark)s?)$/i;

/** Finds the header among the first lines of a file: the one that names the most ports. */
export function findHeader(lines: readonly string[], file: string, ports: Ports): Header {
  const match = columnMatcher(ports);
  let best: Header | undefined;
  let bestScore = 0;
  for (const [index, text] of lines.entries()) {
    const commented = COMMENT_LINE.test(text);
    for (const delimiter of DELIMITERS) {
      const names = text.replace(commented ? COMMENT_LINE : /\s(?:#|\/\/)\s.*/, '');
      const columns = match(splitCells(names, delimiter) ?? []);
      const known = new Set(columns.filter(({ kind }) => kind !== 'extra').map(({ name }) => name)).size;
      // NumPy and gnuplot put a # before the header. That counts only where there is no other.
      const score = commented ? (extrasOf(columns).length > 0 ? 0 : known / (known + 1)) : known;
      if (score > bestScore) [best, bestScore] = [{ at: { file, line: index + 1 }, text, delimiter, columns }, score];
    }
  }
  if (!best) throw noHeader(lines, file, ports);
  checkColumns(best, ports);
  checkNoCyclesAbove(best, lines);
  return best;
}

/** What to tell the user where a column that was skipped might have been meant for a resource. */
export function skippedNote({ columns }: Header, ports: Ports): string | undefined {
  const extras = suspectsOf(columns);
  const unchecked = absent(columns, resourceNames(ports));
  if (extras.length === 0 || unchecked.length === 0) return undefined;
  return `skipping the columns that name no port (${list(extras)}). None gives values for ${list(unchecked)}.`;
}

function columnMatcher(ports: Ports): (cells: readonly string[]) => Column[] {
  const columns: Column[] = [
    { kind: 'cycle', name: 'cycle' },
    ...ports.inputs.map((name, index): Column => ({ kind: 'input', name, index })),
    ...ports.resources.map((resource): Column => ({ kind: 'resource', name: resource.name, resource })),
  ];
  const exact = new Map(columns.map((column) => [column.name, column]));
  const loose = new Map<string, Column | undefined>();
  for (const column of columns) loose.set(plain(column.name), loose.has(plain(column.name)) ? undefined : column);

  return (cells) =>
    cells
      .map((cell) => cell.trim())
      .map((name): Column => exact.get(name) ?? loose.get(plain(name)) ?? { kind: 'extra', name });
}

/** `ALU op [2:0]` is `alu_op`. */
function plain(name: string): string {
  return name
    .replace(/\[\d+:0\]$/, '')
    .toLowerCase()
    .replace(/[\s_#-]/g, '');
}

function checkColumns({ columns, at }: Header, ports: Ports): void {
  const twice = columns.find((column, index) => columns.indexOf(column) !== index);
  if (twice) throw new InputError(`two columns are named "${twice.name}". Remove one.`, at);

  const missing = absent(columns, ports.inputs);
  const wanted = [...missing, ...absent(columns, [...resourceNames(ports), 'cycle'])];
  for (const name of suspectsOf(columns)) {
    const words = name.split(/[^A-Za-z0-9]+/).map(plain);
    const within = wanted.find((port) => `_${words.join('_')}_`.includes(`_${port.toLowerCase()}_`));
    const suggestion = within === undefined ? didYouMean(name, wanted) : ` Did you mean "${within}"?`;
    if (suggestion === '') continue;
    const remedy = 'If it is only a note, give it a name less like that.';
    throw new InputError(`the column "${name}" names no port of ${ports.name}.${suggestion} ${remedy}`, at);
  }
  if (missing.length > 0) {
    throw new InputError(
      `the header has no column for the input${missing.length > 1 ? 's' : ''} ${list(missing)}.`,
      at,
    );
  }
}

function checkNoCyclesAbove({ at, delimiter, columns }: Header, lines: readonly string[]): void {
  const above = lines.slice(0, at.line - 1).findIndex((line) => {
    const numbers = splitCells(line, delimiter)?.filter((cell) => /^\s*\d+\s*$/.test(cell)) ?? [];
    return numbers.length > columns.length / 2 && !COMMENT_LINE.test(line);
  });
  if (above < 0) return;
  throw new InputError(`these values stand above the header, which is line ${at.line}.`, { ...at, line: above + 1 });
}

function noHeader(lines: readonly string[], file: string, ports: Ports): InputError {
  const first = lines.findIndex((line) => line.trim() !== '' && !COMMENT_LINE.test(line));
  const example = ['cycle', ...ports.inputs].join(',');
  if (first < 0) return new InputError(`there are no cycles. Write the header "${example}" and a line each.`, { file });
  const hint = lines[first]?.split(/[,;\s|]+/, 100).map((name) => didYouMean(name, ports.inputs)) ?? [];
  const message = `no header names the ports of ${ports.name}, as "${example}" would.${hint.find(Boolean) ?? ''}`;
  return new InputError(message, { file, line: first + 1 });
}

function extrasOf(columns: readonly Column[]): string[] {
  return columns.filter(({ kind, name }) => kind === 'extra' && name !== '').map(({ name }) => name);
}

/** The extra columns that may be a port's, misspelt. */
function suspectsOf(columns: readonly Column[]): string[] {
  return extrasOf(columns).filter((name) => !USUAL_EXTRA.test(name));
}

function absent(columns: readonly Column[], names: readonly string[]): string[] {
  const present = new Set(columns.filter(({ kind }) => kind !== 'extra').map(({ name }) => name));
  return names.filter((name) => !present.has(name));
}

function resourceNames({ resources }: Ports): string[] {
  return resources.map(({ name }) => name);
}

function list(names: readonly string[]): string {
  return names.length > 8 ? `${names.slice(0, 8).join(', ')} and ${names.length - 8} more` : names.join(', ');
}
