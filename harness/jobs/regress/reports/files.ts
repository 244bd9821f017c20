import { lstat, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../../common/errors.js';
import { spreadsheetCsv } from '../../../common/report/csv.js';
import { fileError } from '../../../common/text/file-error.js';
import { replaceFile } from '../../../common/text/write.js';
import { RUN_FILE } from '../folders.js';
import { FIGURE_NAMES } from '../record.js';
import { resultOf, type SuiteRun } from '../suite-run.js';
import { markdownSummary } from './markdown.js';
import { countChecked, totalCycles, outcome } from './words.js';

/** The XML and plot libraries are slow to load, and `--help` needs neither. */
const REPORTS: Readonly<Record<string, (suiteRun: SuiteRun) => string | Promise<string>>> = {
  'junit.xml': async (suiteRun) => (await import('./junit.js')).junitXml(suiteRun),
  'summary.md': markdownSummary,
  'results.csv': resultsCsv,
  'index.html': async (suiteRun) => (await import('./page.js')).suiteRunPage(suiteRun),
};

/** What only our own file of each name has, in every release. Other tools write files of these names too. */
const MARKS: Readonly<Record<string, RegExp>> = {
  'junit.xml':
    /^<\?xml [^]*(?:<system-out>(?:Shard \S+ s|S)tarted [\d :-]+ UTC on |<testsuites name="[^"]*" tests="0" failures="0" errors="0" time="0.000"\/>)/,
  'summary.md': /^## \S+ .* (?:passed|FAILED|is INCOMPLETE)\n[^]*\n### Results\n\n\| (?:spec \| arch|design) \| board /,
  'results.csv': /^spec,arch,board,target,result,outcome,cycles,/,
  'index.html': /^<!doctype html>[^]*content="default-src 'none'; [^]*<main><header class="card (?:pass|fail|error)">/,
  [RUN_FILE]: /^\{"formatVersion":\d+,"id":"[\w-]+","suite":/,
};

async function refuseForeign(folder: string, name: string): Promise<void> {
  const file = join(folder, name);
  const status = await lstat(file).catch(() => undefined);
  // Neither rm nor rename touches a folder, and their error says why.
  if (!status || status.isDirectory()) return;
  // Git may have changed its line ends.
  const text = status.isFile() ? (await readFile(file, 'utf8').catch(() => '')).replaceAll('\r\n', '\n') : '';
  if (MARKS[name]?.test(text)) return;
  throw new InputError('a report would be written over this file, which is not one. Move it, or give another --out.', {
    file,
  });
}

/** Clears a folder for a run, so that a run that dies cannot leave the last one's pass as its own. */
export async function clearReports(folder: string, others: readonly string[] = []): Promise<void> {
  const names = [...Object.keys(REPORTS), ...others];
  for (const name of names) await refuseForeign(folder, name);
  for (const file of names.map((name) => join(folder, name))) {
    await rm(file, { force: true }).catch((error: unknown) => {
      throw fileError('write', file, error);
    });
  }
}

/** Gives the run back: with one more fault, and then no pass, where a report could not be written. */
export async function writeReports(folder: string, suiteRun: SuiteRun): Promise<SuiteRun> {
  try {
    for (const [name, render] of Object.entries(REPORTS)) {
      await refuseForeign(folder, name);
      await replaceFile(join(folder, name), await render(suiteRun));
    }
    return suiteRun;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const exitCode = suiteRun.exitCode || 3;
    return { ...suiteRun, faults: [...suiteRun.faults, error.message], exitCode, result: resultOf(exitCode) };
  }
}

function resultsCsv({ jobs }: SuiteRun): string {
  const first = ['spec', 'arch', 'board', 'target', 'result', 'outcome', 'cycles'];
  // New columns come last, so that the others keep their places.
  const [early, late] = [FIGURE_NAMES.slice(0, -2), FIGURE_NAMES.slice(-2)];
  const rows = jobs.map((job) => [
    ...[job.spec, job.arch, job.board, job.target, job.result, outcome(job), totalCycles(job)],
    ...early.map((figure) => job.figures[figure]),
    ...[job.build?.clockMHz, countChecked(job), job.warnings?.length, job.label],
    ...late.map((figure) => job.figures[figure]),
  ]);
  return spreadsheetCsv([...first, ...early, 'clockMHz', 'checkedCycles', 'warnings', 'name', ...late], rows);
}
