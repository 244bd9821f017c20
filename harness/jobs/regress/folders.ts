import { realpath } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '../../common/errors.js';
import { tryLock } from '../../common/lock.js';

export const DEFAULT_OUT = 'reports';

/** The record of the latest run, in the report's folder. */
export const RUN_FILE = 'run.json';

export interface FolderOptions {
  /** Gets the reports, and what each failure keeps. */
  readonly out?: string;
  /** Has a record of every run. `history` in `out` where absent. */
  readonly history?: string;
}

export function chooseFolders({
  out = DEFAULT_OUT,
  history = join(out, 'history'),
}: FolderOptions): Required<FolderOptions> {
  return { out, history };
}

/** Keeps every other mtrom from writing its reports to a folder, until the claim is disposed of. */
export async function claimFolder(folder: string): Promise<AsyncDisposable> {
  const unlock = await tryLock('folder', await resolveLinks(resolve(folder)));
  if (unlock) return { [Symbol.asyncDispose]: unlock };
  const advice = 'Wait for it to end, or give another --out. Each shard needs its own.';
  throw new InputError(`another mtrom is running, and writes its reports to this folder. ${advice}`, { file: folder });
}

/** The path need not exist yet. */
async function resolveLinks(path: string): Promise<string> {
  if (dirname(path) === path) return path;
  return realpath(path).catch(async () => join(await resolveLinks(dirname(path)), basename(path)));
}
