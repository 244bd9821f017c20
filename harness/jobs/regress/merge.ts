import { existsSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '../../common/errors.js';
import { fileError } from '../../common/text/file-error.js';
import { chooseFolders, RUN_FILE, type FolderOptions } from './folders.js';
import { historyFile, readHistory, readRun, writeRun } from './history.js';
import type { RunRecord } from './record.js';
import { summariseRuns, type SuiteRun } from './suite-run.js';

const MAX_HOURS_APART = 12;

interface Shard {
  readonly folder: string;
  readonly run: RunRecord;
}

/** Joins the report folders of a suite's shards, and adds their records to the history. */
export async function mergeShards(paths: readonly string[], options: FolderOptions = {}): Promise<SuiteRun> {
  const { out, history } = chooseFolders(options);
  const [first, ...others] = await readShards(paths);
  if (!first) throw new InputError(`There is nothing to merge: no ${RUN_FILE} is in ${paths.join(', ')}.`);
  const shards = [first, ...others];
  checkBelongTogether(shards, first);

  const starts = shards.map(({ run }) => run.started).sort();
  const past = await readHistory(history, first.run.suite.name, starts[0] ?? '');
  for (const { folder, run } of shards) {
    await writeRun(historyFile(history, run), run);
    await copyKept(join(folder, 'failures', run.id), join(out, 'failures', run.id));
  }

  const { count } = first.run.shard;
  const missing = Array.from({ length: count }, (_, index) => index + 1)
    .filter((index) => !shards.some(({ run }) => run.shard.index === index))
    .map((index) => `Shard ${index}/${count} is missing, so its jobs were not checked.`);
  const hours = (Date.parse(starts.at(-1) ?? '') - Date.parse(starts[0] ?? '')) / 3_600_000;
  if (hours > MAX_HOURS_APART && shards.some(({ run }) => run.seed !== first.run.seed)) {
    missing.push(`The shards started ${Math.round(hours)} hours apart: one is left from another night.`);
  }
  return summariseRuns([first.run, ...others.map(({ run }) => run)], past, missing);
}

/** A folder without a record is a shard that never started, which the report must say rather than stop at. */
async function readShards(paths: readonly string[]): Promise<Shard[]> {
  const files = paths.map((path) => (basename(path) === RUN_FILE ? path : join(path, RUN_FILE))).filter(existsSync);
  const shards = await Promise.all(files.map(async (file) => ({ folder: dirname(file), run: await readRun(file) })));
  return shards.sort((a, b) => a.run.shard.index - b.run.shard.index);
}

function checkBelongTogether(shards: readonly Shard[], first: Shard): void {
  const facts: Record<string, (run: RunRecord) => string> = {
    suites: ({ suite }) => `"${suite.name}"`,
    commits: ({ commit }) => commit?.slice(0, 40) ?? 'none',
    'versions of the suite or its files': ({ suite }) => suite.fingerprint,
    splits: ({ shard }) => `into ${shard.count}`,
  };
  for (const [index, { folder, run }] of shards.entries()) {
    for (const [what, factOf] of Object.entries(facts)) {
      if (factOf(run) === factOf(first.run)) continue;
      const both = `${factOf(first.run)} and ${factOf(run)}`;
      throw new InputError(`${first.folder} and ${folder} come from different ${what}: ${both}.`);
    }
    const previous = shards[index - 1];
    if (previous?.run.shard.index === run.shard.index) {
      throw new InputError(`${previous.folder} and ${folder} are both shard ${run.shard.index}/${run.shard.count}.`);
    }
  }
}

async function copyKept(from: string, to: string): Promise<void> {
  if (!existsSync(from) || resolve(from) === resolve(to)) return;
  await cp(from, to, { recursive: true }).catch((error: unknown) => {
    throw fileError('write', to, error);
  });
}
