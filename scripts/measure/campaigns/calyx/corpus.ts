// Finds the programs of a checkout of Calyx, and the PolyBench kernels that go with its data.
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { glob } from 'tinyglobby';

export interface Case {
  readonly name: string;
  readonly file: string;
  readonly data: string;
  readonly expect: string;
}

async function isJson(file: string): Promise<boolean> {
  try {
    JSON.parse(await readFile(file, 'utf8'));
    return true;
  } catch {
    return false;
  }
}

/** Every program with a `.futil.data` file and a JSON `.expect`. One that is meant to fail expects a message instead. */
export async function casesIn(checkout: string): Promise<Case[]> {
  const cases: Case[] = [];
  for (const name of (await glob('**/*.futil', { cwd: checkout })).sort()) {
    const file = join(checkout, name);
    const [data, expect] = [`${file}.data`, file.replace(/futil$/, 'expect')];
    if (existsSync(data) && (await isJson(expect))) cases.push({ name, file, data, expect });
  }
  return cases;
}

/** Calyx's sequential memories once had an enable and a `done` for reading, and another pair for writing. */
function withTodaysPorts(program: string): string {
  const memories = [...program.matchAll(/(\w+) = seq_mem_d\d/g)].map(([, name]) => name);
  const memory = `\\b(${memories.join('|')})`;
  return program
    .replace(
      new RegExp(`${memory}\\.write_en = [^;]*;`, 'g'),
      (write) => `${write} ${write.replace('write_en', 'content_en')}`,
    )
    .replace(new RegExp(`${memory}\\.read_en\\b`, 'g'), '$1.content_en')
    .replace(new RegExp(`${memory}\\.(read|write)_done\\b`, 'g'), '$1.done');
}

/** The kernels in `folder`, rewritten into `work`, with the checkout's data and results. */
export async function polybenchCases(folder: string, checkout: string, work: string): Promise<Case[]> {
  const cases: Case[] = [];
  for (const source of (await glob('*.futil', { cwd: folder })).sort()) {
    const stem = join(checkout, 'cider/tests/benchmarks/polybench', basename(source, '.futil'));
    const name = source.replace('linear-algebra-', '');
    await writeFile(join(work, name), withTodaysPorts(await readFile(join(folder, source), 'utf8')));
    const [data, expect] = [`${stem}.fuse.data`, `${stem}.expect`];
    cases.push({ name: `polybench/${name}`, file: join(work, name), data, expect });
  }
  return cases;
}
