import { join } from 'node:path';
import type { Command } from 'commander';
import { DEFAULT_OUT } from '../harness/regress/folders.js';
import type { Night } from '../harness/regress/night.js';
import { inform, print, printJson } from './terminal.js';

/** What `regress` and `merge` share. */
export interface NightFlags {
  readonly out: string;
  readonly history?: string;
  readonly json?: boolean;
}

export function withNightFlags(command: Command): Command {
  return command
    .option('--out <dir>', 'gets junit.xml, index.html, summary.md, results.csv and failures/', DEFAULT_OUT)
    .option('--history <dir>', 'keeps a record of every run (default: history/ in --out)')
    .option('--json', 'print the result as one JSON object');
}

/** Writes the reports and prints the verdict, which a full disk must not hide. */
export async function conclude(night: Night, { out, json }: NightFlags): Promise<void> {
  const { writeReports } = await import('../harness/report/files.js');
  const { terminalSummary } = await import('../harness/report/terminal.js');
  const told = await writeReports(out, night);
  const { suite, result, faults, notes, runs } = told;
  process.exitCode = told.exitCode;
  await (json ? printJson({ result, suite, faults, notes, runs }) : print(terminalSummary(told)));
  if (told === night) inform(`The report is ${join(out, 'index.html')}`);
}
