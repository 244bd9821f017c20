import { join } from 'node:path';

export const DEFAULT_OUT = 'reports';

/** The record of the latest run, in the report's folder. */
export const RUN_FILE = 'run.json';

export interface FolderOptions {
  /** Gets the reports, and what each failure keeps. */
  readonly out?: string;
  /** Has a record of every run. `history` in `out` where absent. */
  readonly history?: string;
}

export function foldersOf({
  out = DEFAULT_OUT,
  history = join(out, 'history'),
}: FolderOptions): Required<FolderOptions> {
  return { out, history };
}
