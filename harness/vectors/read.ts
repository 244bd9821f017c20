import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { streamText } from '../common/text/read.js';
import type { Ports } from './ports.js';
import { tableVectors } from './table/read.js';
import { splitScope } from './vcd/file-name.js';
import { isVcd, vcdVectors, type DumpOptions } from './vcd/read.js';
import type { Stimulus, Vector } from './vector.js';

const SNIFFED_CHARACTERS = 512;

/** The vectors of a CSV or VCD file, read afresh and piece by piece each time they are asked for. */
export function readVectors(file: string, ports: Ports, task: DumpOptions = {}): Stimulus {
  let [shareRead, cyclesRead] = [0, 0];
  return {
    async *[Symbol.asyncIterator]() {
      cyclesRead = 0;
      for await (const vectors of vectorsOf(file, ports, task, (share) => (shareRead = share))) {
        cyclesRead += vectors.length;
        yield vectors;
      }
    },
    shareAfter: (cycles) => (shareRead * cycles) / cyclesRead,
  };
}

/** Reads a whole vector file, to find its mistakes before time is spent on a build. Returns its cycles. */
export async function checkVectors(file: string, ports: Ports, task: DumpOptions = {}): Promise<number> {
  let cycles = 0;
  for await (const vectors of vectorsOf(file, ports, task)) cycles += vectors.length;
  return cycles;
}

/** Gives the parameters that a dump shows to differ from those of `ports`. Its mistakes are left for its replay to find. */
export async function readDumpedParameters(
  file: string,
  ports: Ports,
  task: TaskOptions,
): Promise<Readonly<Record<string, string>>> {
  let found = {};
  const vectors = vectorsOf(file, ports, { ...task, onParameters: (settings) => (found = settings) });
  await vectors.next().catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
  });
  await vectors.return(undefined);
  return found;
}

async function* vectorsOf(
  name: string,
  ports: Ports,
  task: DumpOptions,
  onShare?: (share: number) => void,
): AsyncGenerator<readonly Vector[]> {
  const { file, scope } = splitScope(name);
  const pieces = streamText(file, onShare);
  try {
    // A pipe can be read only once, so the text that shows the format is handed on.
    const start = await readStart(pieces);
    const text = prepend(start, pieces);
    if (isVcd(start.slice(0, SNIFFED_CHARACTERS))) yield* vcdVectors(text, { file, scope }, ports, task);
    else if (scope === undefined) yield* tableVectors(text, file, ports, task);
    else throw new InputError(`this is not a VCD, so it has no scope "${scope}".`, { file });
  } finally {
    await pieces.return(undefined);
  }
}

async function readStart(pieces: AsyncIterator<string, unknown>): Promise<string> {
  let start = '';
  while (start.length < SNIFFED_CHARACTERS) {
    const piece = await pieces.next();
    if (piece.done) break;
    start += piece.value;
  }
  return start;
}

async function* prepend(start: string, rest: AsyncIterable<string>): AsyncGenerator<string> {
  yield start;
  yield* rest;
}
