import { formatPosition, InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { readAs } from '../common/text/file-kind.js';
import { streamText } from '../common/text/read.js';
import type { Ports } from './ports.js';
import { findHeader, skippedNote } from './table/header.js';
import { LineReader } from './table/lines.js';
import { checkSkippedColumns } from './table/timing-columns.js';
import type { Stimulus, Vector } from './vector.js';

const LINES_SEARCHED_FOR_HEADER = 200;
const MAX_LINE_LENGTH = 1 << 20;

/** The vectors of a CSV file, read afresh and piece by piece each time they are asked for. */
export function readVectors(file: string, ports: Ports, task: TaskOptions = {}): Stimulus {
  return { [Symbol.asyncIterator]: () => vectorsOf(file, ports, task) };
}

/** Reads a whole vector file, to find its mistakes before time is spent on a build. Returns its cycles. */
export async function checkVectors(file: string, ports: Ports, task: TaskOptions = {}): Promise<number> {
  let cycles = 0;
  for await (const vectors of vectorsOf(file, ports, task)) cycles += vectors.length;
  return cycles;
}

async function* vectorsOf(file: string, ports: Ports, task: TaskOptions): AsyncGenerator<readonly Vector[]> {
  let reader: LineReader | undefined;
  for await (let lines of linesOf(file)) {
    task.signal?.throwIfAborted();
    if (!reader) {
      const start = lines.slice(0, LINES_SEARCHED_FOR_HEADER);
      const header = readAs('a vector file', file, start.join('\n'), () => findHeader(start, file, ports));
      const skipped = checkSkippedColumns(header, start.slice(header.at.line));
      const note = skippedNote(header, ports);
      if (note) task.onProgress?.(`warning: ${formatPosition(header.at)}: ${note}`);
      reader = new LineReader(header, skipped);
      lines = lines.slice(header.at.line);
    }
    const vectors = reader.read(lines);
    if (vectors.length > 0) yield vectors;
  }
  reader?.finish();
}

/** At least one batch of lines. The first is long enough to hold the header. */
async function* linesOf(file: string): AsyncGenerator<string[]> {
  let batch: string[] = [];
  let given = 0;
  let rest = '';
  for await (const text of streamText(file)) {
    batch = batch.concat((rest + text).split('\n'));
    rest = batch.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) {
      const line = given + batch.length + 1;
      throw new InputError(`the line is longer than the limit of ${MAX_LINE_LENGTH} characters.`, { file, line });
    }
    if (given + batch.length < LINES_SEARCHED_FOR_HEADER) continue;
    yield batch;
    given += batch.length;
    batch = [];
  }
  yield rest === '' ? batch : [...batch, rest];
}
