// A line of a vector file is one clock cycle. Some columns of other tools' tables show that their lines are not.
import { InputError } from '../../common/errors.js';
import { isComment, splitCells } from './cells.js';
import { isSkipped } from './columns.js';
import type { Header } from './header.js';

const ONE_LINE_EACH = 'mtrom takes one line for each cycle, with the values from just before its rising edge';

export const clockAdvice = (name: string): string =>
  `the column "${name}" is a clock, so the lines are not whole cycles. ${ONE_LINE_EACH}: keep those, and drop the column.`;

/**
 * Refuses a skipped column that is a clock, a reset, or a count of half cycles or of tests, going by its name and by
 * `lines`, the first below the header. Gives the names of the other unknown columns of numbers, which may matter too.
 */
export function checkSkippedColumns({ columns, delimiter, at }: Header, lines: readonly string[]): string[] {
  const table = lines.filter((line) => !isComment(line, delimiter)).map((line) => splitCells(line, delimiter) ?? []);
  return columns.flatMap((column, index) => {
    const { name, kind } = column;
    const cells = isSkipped(column) ? table.map((cells) => cells[index]?.trim() ?? '').filter(Boolean) : [];
    const all = (pattern: RegExp): boolean => cells.length > 0 && cells.every((cell) => pattern.test(cell));
    const refuse = (message: string): never => {
      throw new InputError(message, at);
    };
    // Digital writes a clock pulse as C, and nand2tetris the first half of a cycle as 7+.
    if (kind === 'unknown' && all(/^[01C]$/) && cells.includes('C')) refuse(clockAdvice(name));
    if (all(/^\d+\+?$/) && !all(/^\d+$/))
      refuse(`the column "${name}" counts half cycles. ${ONE_LINE_EACH}: keep those with a +.`);
    if (/^<(?:set|seq)>$/i.test(name)) {
      refuse(
        `the column "${name}" groups the lines into tests. Start each with a 0 in a column called cycle, and drop it.`,
      );
    }
    if (
      kind === 'unknown' &&
      /(?:^|[^a-z])(?:rst|reset)n?(?:[^a-z]|$)/i.test(name) &&
      all(/^[01]$/) &&
      new Set(cells).size > 1
    ) {
      refuse(`the column "${name}" looks like a reset. Call it rst or rst_n if it is one, and note if it is not.`);
    }
    return kind === 'unknown' && all(/^\d+$/) ? [name] : [];
  });
}
