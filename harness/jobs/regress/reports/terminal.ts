import { textTable } from '../../../common/report/table.js';
import { titleOf } from '../record.js';
import type { SuiteRun } from '../suite-run.js';
import * as words from './words.js';

/** The verdict comes last, where the eye lands. */
export function terminalSummary(suiteRun: SuiteRun): string {
  const rows = words.resultRows(suiteRun);
  const numbers = [...(rows[0] ?? []).keys()].slice(words.FIRST_NUMBER);
  const noted = suiteRun.jobs.filter((job) => job.problems.length === 0 && words.listRemarks(job).length > 0);
  const details = [...noted, ...words.troubled(suiteRun)].map(
    (job) => `${titleOf(job)}: ${words.outcomeWithChange(job)}\n${words.explanation(job).replace(/^(?=.)/gm, '  ')}`,
  );
  const remarks = [
    ...suiteRun.notes.map((note) => `note: ${note}`),
    ...suiteRun.faults.map((fault) => `error: ${fault}`),
  ];
  const verdict = [...words.provenance(suiteRun), ...words.tallies(suiteRun), words.headline(suiteRun)];
  const blocks = [textTable(rows, numbers), ...details, remarks.join('\n'), verdict.join('\n')];
  return words.printable(`${blocks.filter((block) => block !== '').join('\n\n')}\n`);
}
