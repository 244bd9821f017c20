import { count } from '../../../common/progress.js';
import { textTable } from '../../../common/report/table.js';
import { titleOf } from '../record.js';
import type { SuiteRun } from '../suite-run.js';
import * as words from './words.js';

/** The verdict comes last, where the eye lands. */
export function terminalSummary(suiteRun: SuiteRun): string {
  const rows = words.resultRows(suiteRun);
  const numbers = [...(rows[0] ?? []).keys()].slice(words.FIRST_NUMBER);
  const details = words
    .troubled(suiteRun)
    .map(
      (job) => `${titleOf(job)}: ${words.outcomeWithChange(job)}\n${words.explanation(job).replace(/^(?=.)/gm, '  ')}`,
    );
  const quiet = { ...suiteRun, jobs: suiteRun.jobs.filter(({ problems }) => problems.length === 0) };
  const standing = words.listWarnings(quiet, 'standing').length;
  const remarks = [
    ...words.listWarnings(quiet, 'fresh').map((warning) => `warning: ${warning}`),
    ...(standing > 0 ? [`note: The report also has ${count(standing, 'standing warning')}.`] : []),
    ...words.listNotes(suiteRun).map((note) => `note: ${note}`),
    ...suiteRun.faults.map((fault) => `error: ${fault}`),
  ];
  const verdict = [...words.provenance(suiteRun), ...words.tallies(suiteRun), words.headline(suiteRun)];
  const blocks = [textTable(rows, numbers), ...details, remarks.join('\n'), verdict.join('\n')];
  return words.printable(`${blocks.filter((block) => block !== '').join('\n\n')}\n`);
}
