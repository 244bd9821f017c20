import { join } from 'node:path';
import type { Command } from 'commander';
import { DEFAULT_OUT } from '../../harness/jobs/regress/folders.js';
import type { SuiteRun } from '../../harness/jobs/regress/suite-run.js';
import { inform, print, printJson } from './terminal.js';

/** What `regress` and `merge` share. */
export interface ReportFlags {
  readonly out: string;
  readonly history?: string;
  readonly json?: boolean;
}

export function withReportFlags(command: Command): Command {
  return command
    .option('--out <dir>', 'gets junit.xml, index.html, summary.md, results.csv and failures/', DEFAULT_OUT)
    .option('--history <dir>', 'keeps a record of every run (default: history/ in --out)')
    .option('--json', 'print the result as one JSON object');
}

/** Writes the reports and prints the verdict, which a full disk must not hide. */
export async function conclude(suiteRun: SuiteRun, { out, json }: ReportFlags): Promise<void> {
  const { writeReports } = await import('../../harness/jobs/regress/reports/files.js');
  const { terminalSummary } = await import('../../harness/jobs/regress/reports/terminal.js');
  const told = await writeReports(out, suiteRun);
  const { suite, result, faults, notes, runs } = told;
  process.exitCode = told.exitCode;
  await (json ? printJson({ result, suite, faults, notes, runs }) : print(terminalSummary(told)));
  if (told === suiteRun) inform(`The report is ${join(out, 'index.html')}`);
}
