import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Rows, whose keys are the column heads. */
export type Table = readonly Readonly<Record<string, string | number>>[];

export interface Benchmark {
  readonly title: string;
  /** The system tools that it cannot do without. */
  readonly needs?: readonly string[];
  measure(): Promise<Table>;
}

/** Runs each contender in turn, `rounds` times over so that they share the machine's moods, and gives their medians. */
export async function race<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number>> {
  const entries = Object.entries<() => Promise<number>>(contenders).map(([name, run]) => ({
    name,
    run,
    results: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) for (const { run, results } of entries) results.push(await run());
  const medians = entries.map(({ name, results }) => [name, results.sort((a, b) => a - b)[rounds >> 1]]);
  return Object.fromEntries(medians) as Record<Name, number>;
}

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export async function inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'mtrom-bench-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
