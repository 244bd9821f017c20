import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Benchmark, type Table, inScratchFolder, race, seconds } from './benchmark.js';
import { mtrom, outputOf } from './command.js';
import { SCALES } from './specs.js';

const THREADS = [...Array(8).keys()];
const ROWS_PER_THREAD = 64;

/** Threads that branch and wait on inputs of their own, so that any of their rows can meet any of the others'. */
function independentThreads(rows: number): object {
  const thread = (index: number): object[] => {
    const row = (value: number): object => ({ do: { [`r${index}`]: value } });
    const fourRows = [row(1), { if: `c${index}`, then: [row(2)], else: [row(3)] }, { ...row(0), until: `c${index}` }];
    return [{ loop: Array.from({ length: rows / 4 }, () => fourRows).flat(), until: `last${index}` }];
  };
  return {
    inputs: THREADS.flatMap((index) => [`c${index}`, `last${index}`]),
    resources: Object.fromEntries(THREADS.map((index) => [`r${index}`, 2])),
    flow: [{ par: THREADS.map(thread) }],
  };
}

async function measure(folder: string): Promise<Table> {
  const file = join(folder, 'threads.json');
  const table = [];
  for (const rows of SCALES.map((scale) => scale * ROWS_PER_THREAD)) {
    await writeFile(file, JSON.stringify(independentThreads(rows)));
    const { result } = JSON.parse(await outputOf(mtrom('check', file, '--json'))) as { result: string };
    const medians = await race(3, {
      '`mtrom check`, s': () => seconds(() => outputOf(mtrom('check', file))),
      'Bare Node, s': () => seconds(() => outputOf([process.execPath, '-e', ''])),
    });
    table.push({ Threads: THREADS.length, 'Rows in each': rows, Answer: result, ...medians });
  }
  return table;
}

export const benchmark: Benchmark = { title: 'Proving a spec safe', measure: () => inScratchFolder(measure) };
