import { titleOf } from '../record.js';
import type { SuiteRun, JobWithHistory } from '../suite-run.js';
import * as words from './words.js';

/** GitHub drops a step's summary that is larger than 1 MiB. */
const MAX_EXPLAINED = 50;
const MAX_REMARKS = 170;
const MAX_ROWS = 2000;

export function markdownSummary(suiteRun: SuiteRun): string {
  const [header = [], ...rows] = words.resultRows(suiteRun);
  const rule = header.map((_, column) => (column < words.FIRST_NUMBER ? '---' : '--:'));
  const table = [header, rule, ...rows.slice(0, MAX_ROWS).map((row) => row.map(escape))];
  const troubled = words.troubled(suiteRun);
  const remarks = words.listRemarkGroups(suiteRun);
  const blocks = [
    `## ${{ pass: '✅', fail: '❌', error: '⚠️' }[suiteRun.result]} ${escape(words.headline(suiteRun))}`,
    list([...suiteRun.faults, ...words.tallies(suiteRun), ...words.provenance(suiteRun)]),
    '### Results',
    table.map((row) => `| ${row.join(' | ')} |`).join('\n'),
    ...troubled.slice(0, MAX_EXPLAINED).map(section),
    ...remarks.map(({ title, items }) => {
      const shown = list(items.slice(0, MAX_REMARKS).map((item) => item.slice(0, 600)));
      return `<details><summary>${title}</summary>\n\n${shown}\n\n</details>`;
    }),
  ];
  if (
    troubled.length > MAX_EXPLAINED ||
    remarks.some(({ items }) => items.length > MAX_REMARKS) ||
    rows.length > MAX_ROWS
  ) {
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
