import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf } from '../../common/errors.js';
import { fileError } from '../../common/text/file-error.js';
import { replaceFile } from '../../common/text/write.js';
import { runSchema, titleOf, type JobRecord, type RunRecord } from './record.js';

export interface PastJob extends JobRecord {
  readonly started: string;
}

export interface History {
  /** The finished runs of each job, by its title, oldest first. */
  readonly jobs: ReadonlyMap<string, readonly PastJob[]>;
  /** What could not be read. */
  readonly notes: readonly string[];
}

/** The runs of a suite before `started`. A file that cannot be read is named, skipped and left as it is. */
export async function readHistory(folder: string, suite: string, started: string): Promise<History> {
  const names = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw fileError('read', folder, error);
  });
  const runs: RunRecord[] = [];
  const notes: string[] = [];
  for (const name of names.filter((name) => name.endsWith('.json'))) {
    try {
      const run = await readRun(join(folder, name));
      if (run.suite.name === suite && run.started < started) runs.push(run);
    } catch (error) {
      notes.push(`Left out of the history: ${messageOf(error)}`);
    }
  }
  const jobs = new Map<string, PastJob[]>();
  for (const run of runs.sort((a, b) => Date.parse(a.started) - Date.parse(b.started))) {
    for (const job of run.jobs.filter(({ result }) => result !== 'unfinished')) {
      const past = jobs.get(titleOf(job)) ?? [];
      past.push({ ...job, started: run.started });
      jobs.set(titleOf(job), past);
    }
  }
  return { jobs, notes };
}

export async function readRun(file: string): Promise<RunRecord> {
  const text = await readFile(file, 'utf8').catch((error: unknown) => {
    throw fileError('read', file, error);
  });
  let stored: { formatVersion?: unknown } | null = null;
  try {
    stored = JSON.parse(text) as { formatVersion?: unknown } | null;
    return runSchema.parse(stored);
  } catch {
    const newer = Number(stored?.formatVersion) > 1;
    throw new InputError(newer ? 'a newer mtrom wrote it.' : 'this is not the whole record of a run.', { file });
  }
}

export function historyFile(folder: string, { id }: RunRecord): string {
  return join(folder, `${id}.json`);
}

export function writeRun(file: string, run: RunRecord): Promise<void> {
  return replaceFile(file, `${JSON.stringify(run)}\n`);
}
