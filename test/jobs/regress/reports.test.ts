import { mkdirSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import Papa from 'papaparse';
import { chromium } from 'playwright-core';
import { expect, test } from 'vitest';
import which from 'which';
import { packagePath } from '../../../harness/common/package.js';
import { html } from '../../../harness/common/report/html.js';
import { readRun } from '../../../harness/jobs/regress/history.js';
import { writeReports } from '../../../harness/jobs/regress/reports/files.js';
import { junitXml } from '../../../harness/jobs/regress/reports/junit.js';
import { markdownSummary } from '../../../harness/jobs/regress/reports/markdown.js';
import { suiteRunPage } from '../../../harness/jobs/regress/reports/page.js';
import { terminalSummary } from '../../../harness/jobs/regress/reports/terminal.js';
import { summariseRuns } from '../../../harness/jobs/regress/suite-run.js';
import { scratch } from '../../support/files.js';
import { historyOf, job, run } from '../../support/suite-runs.js';
import { testWith } from '../../support/tools.js';

const TEXT = `=1+1 <img src=x onerror="alert(1)"> &amp; &nbsp; ]]> | \`\`\` '`;
const recorded = (await readRun(packagePath('test/fixtures/run-v1.json'))).jobs.find(({ mismatch }) => mismatch);
const { waveform } = recorded.mismatch;

const JOBS = [
  job({ figures: { cells: 104, fmaxMHz: 80 } }),
  job({ target: 'serial', result: 'error', stimuli: [], problems: [{ kind: 'rig', message: 'The board is silent.' }] }),
  job({ spec: 'late.yaml', result: 'unfinished', stimuli: [] }),
  {
    ...recorded,
    spec: TEXT,
    board: 'icebreaker',
    arch: TEXT,
    missed: [TEXT],
    problems: [{ kind: 'mismatch', message: `${TEXT}\n\x1b[2J\0` }],
    mismatch: { ...recorded.mismatch, waveform: { ...waveform, rows: waveform.rows.map(() => [TEXT]) } },
    figures: { cells: 9, fmaxMHz: 9 },
  },
];
const NIGHT = summariseRuns([run(3, JOBS, { notes: [TEXT] })], historyOf(run(1, [job()]), run(2, [job(), JOBS[1]])), [
  'Shard 2/2 is missing.',
]);

async function written() {
  const path = scratch();
  await writeReports(path(), NIGHT);
  return { path, read: (name) => readFileSync(path(name), 'utf8') };
}

test('a template escapes all but its own markup', () => {
  expect(html`<i title="${'"'}">${['<', html`<b>${'&'}</b>`, 0, false, null]}</i>`.markup).toBe(
    '<i title="&#34;">&#60;<b>&#38;</b>0</i>',
  );
});

test('the terminal keeps virtual and real results apart, and ends with the verdict', () => {
  const summary = terminalSummary(NIGHT);
  expect(summary.split('\n').slice(-4)).toEqual([
    expect.stringMatching(/^On the virtual board \(a simulation\): 1 passed, 1 failed, 1 not finished; [\d,]+ cycles/),
    'On boards on serial ports: 1 in error; 0 cycles compared.',
    'lab FAILED',
    '',
  ]);
  expect(summary).not.toContain('\x1b');
});

test("users' text stays text in a spreadsheet and in Markdown", async () => {
  const { read } = await written();
  expect(Papa.parse(read('results.csv'), { header: true }).data[0]).toMatchObject({
    spec: `'${TEXT}`,
    result: 'fail',
    cells: '9',
  });
  const [prose, fenced] = read('summary.md').split(/^````text\n|^````\n/m);
  expect(fenced).toContain(TEXT);
  expect(prose).not.toMatch(/(?<!\\)[<`&]/);
  const rows = read('summary.md').match(/^\|.*/gm);
  expect(rows.map((row) => row.split(/(?<!\\)\|/).length)).toEqual(Array(6).fill(11));
});

test('a report that cannot be written turns a pass into an error', async () => {
  const path = scratch();
  mkdirSync(path('junit.xml'));
  const told = await writeReports(path(), summariseRuns([run(1, [job()])], historyOf()));
  expect(told).toMatchObject({
    result: 'error',
    exitCode: 3,
    faults: [expect.stringContaining('junit.xml: cannot write it')],
  });
});

testWith('chromium')('the page and the XML read rightly in a browser', async ({ onTestFinished }) => {
  const { path, read } = await written();
  const args = ['--disable-background-networking', '--disable-quic'];
  const browser = await chromium.launch({ executablePath: which.sync('chromium'), args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 420, height: 800 } });
  const events = [];
  for (const name of ['request', 'console', 'dialog', 'pageerror']) page.on(name, () => events.push(name));
  await page.goto(pathToFileURL(path('index.html')).href);
  const texts = async (selector) =>
    (await page.locator(selector).allTextContents()).map((text) => text.trim().replace(/\s+/g, ' '));

  expect(events).toEqual(['request']);
  expect(await page.locator('img, script').count()).toBe(0);
  expect(await texts('h1, h2')).toEqual([
    'lab FAILED',
    'Results',
    'Warnings and notes',
    'Newly wrong',
    'Still wrong',
    'Area and Fmax over time',
  ]);
  expect(await texts('#results tbody th')).toEqual([expect.any(String), 'gcd (multi)', 'gcd (multi)', 'late (multi)']);
  expect(await page.locator('#results tbody th').first().getAttribute('title')).toContain(TEXT);
  expect(await page.locator('details[open]').count()).toBe(0);
  expect(await texts('#results .tag')).toEqual(['mismatch (new)', 'rig fault', 'pass', 'not finished']);
  expect(await texts('#results .target')).toEqual(['virtual', 'serial', 'virtual', 'virtual']);
  expect(await texts('#results .change')).toEqual(['▲4']);
  expect(await texts('.wave .wrong text')).toEqual(expect.arrayContaining(['q actual', '3']));
  expect(await texts('.pair svg circle title')).toEqual(
    expect.arrayContaining([expect.stringMatching(/^multi: 104, 2026-03-03/)]),
  );
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(420);
  await page.locator('#results a').first().click();
  expect(await texts('article:target > p')).toContain(TEXT);

  const cases = await page.evaluate((xml) => {
    const parsed = new DOMParser().parseFromString(xml, 'application/xml');
    return [...parsed.querySelectorAll('parsererror, testsuites > testsuite > testcase')].map((one) => {
      const trouble = one.querySelector('failure, error');
      return [one.getAttribute('classname'), trouble?.tagName, trouble?.getAttribute('message')].join(' ').trim();
    });
  }, read('junit.xml'));
  expect(cases).toEqual([
    `lab.virtual.icebreaker failure ${TEXT}`,
    'lab.virtual.icebreaker',
    'lab.virtual.icebreaker error The run stopped before this job had finished.',
    'lab.serial.icebreaker error The board is silent.',
    'lab.run error Shard 2/2 is missing.',
  ]);
});

test('every report says how many cycles were checked, and shows the warnings of each job', () => {
  const stimuli = [{ name: 't.vcd', passed: true, cycles: 60, checkedCycles: 1 }];
  const failed = { result: 'fail', problems: [{ kind: 'budget', message: 'too large' }] };
  const jobs = [
    job({ stimuli, warnings: ['little was compared'] }),
    job({ spec: 'z.yaml', ...failed, stimuli: [], warnings: ['q has no reset'] }),
  ];
  const suiteRun = summariseRuns([run(1, jobs)], historyOf());
  for (const render of [terminalSummary, junitXml, markdownSummary, suiteRunPage]) {
    for (const text of ['1 of 60 cycles compared', 'little was compared', 'warning: q has no reset']) {
      expect(render(suiteRun)).toContain(text);
    }
  }
  expect(terminalSummary(suiteRun)).toMatch(/ pass +1 of 60 /);
});

test('a job has a short name, however many files it has', () => {
  const files = Array.from({ length: 40 }, (_, index) => `rtl/part${index}.v`).join(' ');
  const jobs = [
    ...[16, 32].map((depth) => job({ spec: 'ip/fifo.v', arch: `rtl ${files} DEPTH=${depth}` })),
    ...['rx', 'tx'].map((folder) => job({ spec: `${folder}/top.v`, arch: 'rtl' })),
    job({ spec: 'blinky/apio.ini', arch: 'rtl' }),
    job({ spec: 'x.v', arch: `rtl ${files}`, name: 'mine', areaOnly: true, stimuli: [] }),
  ];
  const suiteRun = summariseRuns([run(1, jobs)], historyOf());
  expect(suiteRun.jobs.map(({ label }) => label)).toEqual([
    'blinky',
    'fifo DEPTH=16',
    'fifo DEPTH=32',
    'top rx',
    'top tx',
    'mine',
  ]);
  const summary = terminalSummary(suiteRun);
  expect(Math.max(...summary.split('\n').map(({ length }) => length))).toBeLessThan(120);
  expect(summary).toMatch(/virtual board \(a simulation\): 5 passed.*\nFor area alone: 1 passed/);
});

test('a warning that the last run had, on whichever line, is a standing one', () => {
  const history = historyOf(run(1, [job({ warnings: ['a.v:3: old'] })]));
  const suiteRun = summariseRuns([run(2, [job({ warnings: ['a.v:5: old', 'a.v:9: young'] })])], history);
  for (const render of [markdownSummary, suiteRunPage]) {
    expect(render(suiteRun)).toMatch(/<summary>1 new warning<[^]*young[^]*<summary>1 standing warning<[^]*: old/);
  }
  expect(terminalSummary(suiteRun)).toMatch(
    /warning: gcd \(multi\): a\.v:9: young\nnote: The report also has 1 standing warning/,
  );
});
