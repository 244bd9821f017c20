import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { didYouMean } from '../../common/text/suggest.js';
import type { Port, Ports } from '../ports.js';
import { COMMENT_LINE, countNumbers, type Delimiter, DELIMITERS, isComment, splitCells } from './cells.js';
import { type Column, columnMatcher, plain } from './columns.js';

export interface Header {
  readonly at: Required<Position>;
  readonly text: string;
  readonly delimiter: Delimiter;
  readonly columns: readonly Column[];
}

/** Finds the header among the first lines of a file: the one that names the most ports. */
export function findHeader(lines: readonly string[], file: string, ports: Ports): Header {
  const match = columnMatcher(ports);
  let best: Header | undefined;
  let bestScore = 0;
  for (const [index, text] of lines.entries()) {
    const commented = COMMENT_LINE.test(text);
    for (const delimiter of DELIMITERS) {
      if (!commented && isComment(text, delimiter)) continue;
      const names = text.replace(commented ? COMMENT_LINE : /\s(?:#|\/\/)\s.*/, '');
      const columns = match(splitCells(names, delimiter) ?? []);
      const named = new Set(namesOf(columns, 'cycle', 'input', 'output')).size;
      // A design with no inputs may be driven by its reset and enable alone.
      const onlyControls = ports.inputs.length === 0 && columns.every(({ kind }) => kind === 'rst' || kind === 'en');
      const known = named === 0 && onlyControls && columns.length > 0 ? 0.25 : named;
      // NumPy and gnuplot put a # before the header. That counts only where there is no other.
      const score = commented ? (namesOf(columns, 'note', 'unknown').length > 0 ? 0 : known / (known + 1)) : known;
      if (score > bestScore) [best, bestScore] = [{ at: { file, line: index + 1 }, text, delimiter, columns }, score];
    }
  }
  if (!best) throw noHeader(lines, file, ports);
  checkColumns(best, ports);
  checkNoCyclesAbove(best, lines);
  return best;
}

/** The warning for the columns that are skipped, other than those that are plainly notes. */
export function skippedNote({ columns }: Header, ports: Ports): string | undefined {
  const unknown = namesOf(columns, 'unknown');
  if (unknown.length === 0) return undefined;
  const unchecked = absent(columns, portNames(ports.outputs));
  const consequence = unchecked.length > 0 ? ` None gives values for ${list(unchecked)}.` : '';
  return `skipping the columns that name no port (${list(unknown)}).${consequence}`;
}

function checkColumns({ columns, at }: Header, ports: Ports): void {
  checkLimit('columns', columns.length, at);
  const seen = new Set<Column>();
  const twice = columns.find((column) => seen.size === seen.add(column).size);
  if (twice) throw new InputError(`two columns are named "${twice.name}". Remove one.`, at);
  for (const control of ['rst', 'en'] as const) {
    const [first, second] = namesOf(columns, control);
    if (second) throw new InputError(`both "${first}" and "${second}" would drive ${control}. Remove one.`, at);
  }

  const missing = absent(columns, portNames(ports.inputs.filter(({ usual }) => usual === undefined)));
  const wanted = absent(columns, [...portNames(ports.inputs), ...portNames(ports.outputs), 'cycle']);
  for (const name of namesOf(columns, 'unknown')) {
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
  const above = lines
    .slice(0, at.line - 1)
    .findIndex((line) => countNumbers(line, delimiter) > columns.length / 2 && !isComment(line, delimiter));
  if (above < 0) return;
  throw new InputError(`these values stand above the header, which is line ${at.line}.`, { ...at, line: above + 1 });
}

function noHeader(lines: readonly string[], file: string, ports: Ports): InputError {
  const first = lines.findIndex((line) => line.trim() !== '' && !isComment(line, ','));
  const names = portNames(ports.inputs.length > 0 ? ports.inputs : ports.outputs);
  const example = ['cycle', ...names].join(',');
  if (first < 0) return new InputError(`there are no cycles. Write the header "${example}" and a line each.`, { file });
  if (/^(?:Time,)?logic(?:,logic)*$/.test(lines[first] ?? '')) {
    const remedy = 'Export it with `-O csv:label=channel`, and with one sample for each clock cycle.';
    return new InputError(`this header has sigrok's channel types in place of names. ${remedy}`, {
      file,
      line: first + 1,
    });
  }
  const hint = lines[first]?.split(/[,;\s|]+/, 100).map((name) => didYouMean(name, names)) ?? [];
  const message = `no header names the ports of ${ports.name}, as "${example}" would.${hint.find(Boolean) ?? ''}`;
  return new InputError(message, { file, line: first + 1 });
}

function namesOf(columns: readonly Column[], ...kinds: Column['kind'][]): string[] {
  return columns.filter(({ kind, name }) => kinds.includes(kind) && name !== '').map(({ name }) => name);
}

function absent(columns: readonly Column[], names: readonly string[]): string[] {
  const present = new Set(namesOf(columns, 'cycle', 'input', 'output'));
  return names.filter((name) => !present.has(name));
}

function portNames(ports: readonly Port[]): string[] {
  return ports.map(({ name }) => name);
}

function list(names: readonly string[]): string {
  return names.length > 8 ? `${names.slice(0, 8).join(', ')} and ${names.length - 8} more` : names.join(', ');
}
