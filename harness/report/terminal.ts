import type { Night } from '../regress/night.js';
import { titleOf } from '../regress/record.js';
import { textTable } from './table.js';
import * as words from './words.js';

/** The verdict comes last, where the eye lands. */
export function terminalSummary(night: Night): string {
  const rows = words.resultRows(night);
  const numbers = [...(rows[0] ?? []).keys()].slice(words.FIRST_NUMBER);
  const noted = night.jobs.filter(({ problems, notes }) => problems.length === 0 && notes.length > 0);
  const details = [...noted, ...words.troubled(night)].map(
    (job) => `${titleOf(job)}: ${words.outcomeWithChange(job)}\n${words.explanation(job).replace(/^(?=.)/gm, '  ')}`,
  );
  const remarks = [...night.notes.map((note) => `note: ${note}`), ...night.faults.map((fault) => `error: ${fault}`)];
  const verdict = [...words.provenance(night), ...words.tallies(night), words.headline(night)];
  const blocks = [textTable(rows, numbers), ...details, remarks.join('\n'), verdict.join('\n')];
  return words.printable(`${blocks.filter((block) => block !== '').join('\n\n')}\n`);
}
