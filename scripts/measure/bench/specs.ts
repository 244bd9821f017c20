import { mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { packagePath } from '../../../harness/common/package.js';
import { type Table, inScratchFolder } from './benchmark.js';

export const SCALES = [1, 10];

interface Loops {
  flow: [{ par: [{ loop: unknown[] }][] }];
}

/** The file examples/four_long_loops.yaml, or a copy in `folder` with each loop `scale` times as long. */
async function longLoops(scale: number, folder: string): Promise<string> {
  const original = packagePath('examples/four_long_loops.yaml');
  if (scale === 1) return original;
  const spec = parse(await readFile(original, 'utf8')) as Loops;
  for (const [thread] of spec.flow[0].par) thread.loop = Array.from({ length: scale }, () => thread.loop).flat();
  const file = join(folder, `four_long_loops_x${scale}.yaml`);
  await writeFile(file, stringify(spec, { aliasDuplicateObjects: false }));
  return file;
}

/** Prepares the usual spec and the one ten times its size side by side, and then measures each with the machine to itself. */
export function atBothSizes<Subject>(
  prepare: (file: string, folder: string, scale: number) => Promise<Subject>,
  measure: (subject: Subject) => Promise<Table>,
): Promise<Table> {
  return inScratchFolder(async (parent) => {
    const subjects = await Promise.all(
      SCALES.map(async (scale) => {
        const folder = await mkdtemp(join(parent, 'size-'));
        return prepare(await longLoops(scale, folder), folder, scale);
      }),
    );
    const rows = [];
    for (const subject of subjects) rows.push(...(await measure(subject)));
    return rows;
  });
}
