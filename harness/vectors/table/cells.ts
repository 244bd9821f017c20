import Papa from 'papaparse';

/** A space stands for any run of white space. */
export const DELIMITERS = [',', ';', '\t', '|', ' '] as const;
export type Delimiter = (typeof DELIMITERS)[number];

/** `#REF!` and `#N/A` are what is left of a spreadsheet's broken formula, and must not pass for a comment. */
export const COMMENT_LINE = /^\s*"?(?:#(?!N\/A|[A-Z/0]+[!?])|\/\/)/;

/** A logic analyser starts its comments with a semicolon. */
export function isComment(line: string, delimiter: Delimiter): boolean {
  return COMMENT_LINE.test(line) || (delimiter !== ';' && line.startsWith(';'));
}

const SIMPLE_CELL = /^(?:[^"]*|\s*"[^"]*"\s*)$/;

/** The cells of a line, not yet trimmed. Undefined while a quote is open: that cell goes on in the next line. */
export function splitCells(line: string, delimiter: Delimiter): string[] | undefined {
  const cells = delimiter === ' ' ? line.trim().split(/\s+/) : line.split(delimiter);
  if (!line.includes('"')) return cells;
  // The CSV parser is slow to start, so it gets only the lines that need it.
  if (cells.every((cell) => SIMPLE_CELL.test(cell))) return cells.map((cell) => cell.replaceAll('"', ''));
  const { data, errors } = Papa.parse<string[]>(cells.map(trimBeforeQuote).join(delimiter), {
    delimiter,
    newline: '\n',
  });
  if (errors.length === 0) return data[0];
  return errors.every(({ code }) => code === 'MissingQuotes') ? undefined : cells;
}

function trimBeforeQuote(cell: string): string {
  return cell.replace(/^\s+"/, '"');
}

/** The cells before a comment that starts in cell `from` or later. */
export function withoutComment(cells: readonly string[], from: number): readonly string[] {
  for (let index = from; index < cells.length; index++) {
    const cell = cells[index] ?? '';
    const start = cell.search(/#|\/\//);
    // `#REF!` in the last port's cell is no comment: an empty cell would match any value.
    if (start < 0 || (index === from && cell.slice(0, start).trim() === '')) continue;
    return [...cells.slice(0, index), cell.slice(0, start)];
  }
  return cells;
}

/** How many of a line's cells are plain decimal numbers. */
export function countNumbers(line: string, delimiter: Delimiter): number {
  return splitCells(line, delimiter)?.filter((cell) => /^\s*\d+\s*$/.test(cell)).length ?? 0;
}
