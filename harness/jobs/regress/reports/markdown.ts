import { titleOf } from '../record.js';
import type { SuiteRun, JobWithHistory } from '../suite-run.js';
import * as words from './words.js';

/** GitHub drops a step's summary that is larger than 1 MiB. */
const MAX_EXPLAINED = 50;
const MAX_REMARKS = 500;
const MAX_ROWS = 2000;

export function markdownSummary(suiteRun: SuiteRun): string {
  const [header = [], ...rows] = words.resultRows(suiteRun);
  const rule = header.map((_, column) => (column < words.FIRST_NUMBER ? '---' : '--:'));
  const table = [header, rule, ...rows.slice(0, MAX_ROWS).map((row) => row.map(escape))];
  const troubled = words.troubled(suiteRun);
  const notes = words.listQuietRemarks(suiteRun);
  const blocks = [
    `## ${{ pass: '✅', fail: '❌', error: '⚠️' }[suiteRun.result]} ${escape(words.headline(suiteRun))}`,
    list([
      ...suiteRun.faults,
      ...words.tallies(suiteRun),
      ...words.provenance(suiteRun),
      ...notes.slice(0, MAX_REMARKS).map((note) => note.slice(0, 600)),
    ]),
    ...troubled.slice(0, MAX_EXPLAINED).map(section),
    '### Results',
    table.map((row) => `| ${row.join(' | ')} |`).join('\n'),
  ];
  if (troubled.length > MAX_EXPLAINED || notes.length > MAX_REMARKS || rows.length > MAX_ROWS) {
    blocks.push('This summary is cut short. The whole report is index.html.');
  }
  return words.printable(`${blocks.join('\n\n')}\n`);
}

function section(job: JobWithHistory): string {
  const text = words.explanation(job).slice(0, 8000);
  const fence = '`'.repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `### ${escape(`${titleOf(job)}: ${words.outcomeWithChange(job)}`)}\n\n${fence}text\n${text}\n${fence}`;
}

function list(items: readonly string[]): string {
  return items.map((item) => `- ${escape(item)}`).join('\n');
}

function escape(text: string): string {
  return text.replace(/[\\`*_[\]<>|~&#$@]/g, '\\$&').replaceAll('\n', ' ');
}
