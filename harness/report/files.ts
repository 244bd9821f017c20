import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../errors.js';
import { RUN_FILE } from '../regress/folders.js';
import { resultOf, type Night } from '../regress/night.js';
import { FIGURE_NAMES } from '../regress/record.js';
import { fileError } from '../text/file-error.js';
import { readText } from '../text/read.js';
import { replaceFile } from '../text/write.js';
import { spreadsheetCsv } from './csv.js';
import { markdownSummary } from './markdown.js';
import { cyclesOf, outcome } from './words.js';

/** The XML and plot libraries are slow to load, and `--help` needs neither. */
const REPORTS: Readonly<Record<string, (night: Night) => string | Promise<string>>> = {
  'junit.xml': async (night) => (await import('./junit.js')).junitXml(night),
  'summary.md': markdownSummary,
  'results.csv': resultsCsv,
  'index.html': async (night) => (await import('./night-page.js')).nightPage(night),
};

/** How our files start whose names a spec or a vector file might have too. */
const STARTS: Readonly<Record<string, string>> = {
  [RUN_FILE]: '{"formatVersion":1,"id":',
  'results.csv': 'spec,arch,board,',
};

/** Comes before a run, so that one that dies cannot leave the last one's pass to be read as its own. */
export async function clearReports(folder: string, others: readonly string[] = []): Promise<void> {
  for (const name of [...Object.keys(REPORTS), ...others]) {
    const [file, start] = [join(folder, name), STARTS[name]];
    const text = start && (await readText(file).catch(() => ''));
    if (text && !text.startsWith(start)) {
      throw new InputError('a report would be written over this file. Move it, or give another --out.', { file });
    }
    await rm(file, { force: true }).catch((error: unknown) => {
      throw fileError('write', file, error);
    });
  }
}

/** Gives the night back: with one more fault, and then no pass, where a report could not be written. */
export async function writeReports(folder: string, night: Night): Promise<Night> {
  try {
    for (const [name, render] of Object.entries(REPORTS)) await replaceFile(join(folder, name), await render(night));
    return night;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const exitCode = night.exitCode || 3;
    return { ...night, faults: [...night.faults, error.message], exitCode, result: resultOf(exitCode) };
  }
}

function resultsCsv({ jobs }: Night): string {
  return spreadsheetCsv(
    ['spec', 'arch', 'board', 'target', 'result', 'outcome', 'cycles', ...FIGURE_NAMES],
    jobs.map((job) => [
      ...[job.spec, job.arch, job.board, job.target, job.result, outcome(job), cyclesOf(job)],
      ...FIGURE_NAMES.map((figure) => job.figures[figure]),
    ]),
  );
}
