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
  /** The jobs that the suite had when it last ran, over all its shards. */
  readonly last: readonly PastJob[];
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
  return { ...traceJobs(runs.sort((a, b) => Date.parse(a.started) - Date.parse(b.started))), notes };
}

/** Follows each job through runs that are in order, and through the changes of its title. */
export function traceJobs(runs: readonly RunRecord[]): Pick<History, 'jobs' | 'last'> {
  const jobs = new Map<string, PastJob[]>();
  let last = new Map<string, PastJob>();
  for (const { jobs: own, shard, retired = [], started } of runs) {
    const inherited = own.map(({ formerly }) => formerly && jobs.get(formerly)?.slice());
    const before = last;
    // A shard says nothing of the jobs that it lacks, unless it retires them.
    if (shard.count === 1) last = new Map();
    for (const title of retired) last.delete(title);
    for (const [index, job] of own.entries()) {
      const title = titleOf(job);
      const past = inherited[index] || (jobs.get(title) ?? []);
      if (job.result !== 'unfinished') past.push({ ...job, started });
      if (past.length > 0) jobs.set(title, past);
      // A job whose spec was missing is still the job that it was before.
      const identity = job.identity ?? before.get(title)?.identity;
      last.set(title, { ...job, identity, started });
    }
  }
  return { jobs, last: [...last.values()] };
}

export function findPast({ jobs }: History, job: JobRecord): readonly PastJob[] {
  return jobs.get(job.formerly ?? titleOf(job)) ?? [];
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
