import { formatPosition, InputError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { readAs } from '../../common/text/file-kind.js';
import type { Ports } from '../ports.js';
import type { Vector } from '../vector.js';
import { findHeader, skippedNote } from './header.js';
import { LineReader } from './lines.js';
import { checkSkippedColumns } from './timing-columns.js';

const LINES_SEARCHED_FOR_HEADER = 200;
const MAX_LINE_LENGTH = 1 << 20;

/** A vector for each line below the header of a CSV file, or of a table with another delimiter. */
export async function* tableVectors(
  text: AsyncIterable<string>,
  file: string,
  ports: Ports,
  task: TaskOptions,
): AsyncGenerator<readonly Vector[]> {
  let reader: LineReader | undefined;
  for await (let lines of linesOf(text, file, () => reader?.line)) {
    task.signal?.throwIfAborted();
    if (!reader) {
      const start = lines.slice(0, -1).split('\n', LINES_SEARCHED_FOR_HEADER);
      const header = readAs('a vector file', file, start.join('\n'), () => findHeader(start, file, ports));
      const skipped = checkSkippedColumns(header, start.slice(header.at.line));
      const note = skippedNote(header, ports);
      if (note) task.onProgress?.(`warning: ${formatPosition(header.at)}: ${note}`);
      reader = new LineReader(header, skipped, ports);
      lines = lines.slice(start.slice(0, header.at.line).join('\n').length + 1);
    }
    const vectors = reader.read(lines);
    if (vectors.length > 0) yield vectors;
  }
  reader?.finish();
}

/** At least one batch of lines, each with its newline. The first is long enough to hold the header. */
async function* linesOf(
  text: AsyncIterable<string>,
  file: string,
  linesRead: () => number | undefined,
): AsyncGenerator<string> {
  const count = (lines: string): number => lines.split('\n').length - 1;
  let rest = '';
  for await (const piece of text) {
    rest += piece;
    const end = rest.lastIndexOf('\n') + 1;
    if (rest.length - end > MAX_LINE_LENGTH) {
      const line = (linesRead() ?? 0) + count(rest) + 1;
      throw new InputError(`the line is longer than the limit of ${MAX_LINE_LENGTH} characters.`, { file, line });
    }
    if (linesRead() === undefined && count(rest) < LINES_SEARCHED_FOR_HEADER) continue;
    yield rest.slice(0, end);
    rest = rest.slice(end);
  }
  yield rest === '' || rest.endsWith('\n') ? rest : `${rest}\n`;
}
