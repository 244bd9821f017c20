import type { Night, NightJob } from '../regress/night.js';
import { titleOf } from '../regress/record.js';
import * as words from './words.js';

/** GitHub drops a step's summary that is larger than 1 MiB. */
const MOST_EXPLAINED = 50;
const MOST_ROWS = 2000;

export function markdownSummary(night: Night): string {
  const [header = [], ...rows] = words.resultRows(night);
  const rule = header.map((_, column) => (column < words.FIRST_NUMBER ? '---' : '--:'));
  const table = [header, rule, ...rows.slice(0, MOST_ROWS).map((row) => row.map(escape))];
  const troubled = words.troubled(night);
  const noted = night.jobs.filter(({ problems }) => problems.length === 0);
  const notes = [...night.notes, ...noted.flatMap((job) => job.notes.map((note) => `${titleOf(job)}: ${note}`))];
  const blocks = [
    `## ${{ pass: '✅', fail: '❌', error: '⚠️' }[night.result]} ${escape(words.headline(night))}`,
    list([...night.faults, ...words.tallies(night), ...words.provenance(night), ...notes.slice(0, MOST_EXPLAINED)]),
    ...troubled.slice(0, MOST_EXPLAINED).map(section),
    '### Results',
    table.map((row) => `| ${row.join(' | ')} |`).join('\n'),
  ];
  if (Math.max(troubled.length, notes.length) > MOST_EXPLAINED || rows.length > MOST_ROWS) {
    blocks.push('This summary is cut short. The whole report is index.html.');
  }
  return words.printable(`${blocks.join('\n\n')}\n`);
}

function section(job: NightJob): string {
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
