// What a suite carries from one night to the next. No job is built: each gives the flip-flops that the test names.
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { JobRun } from '../../../harness/jobs/regress/job.js';
import { mergeShards } from '../../../harness/jobs/regress/merge.js';
import { regress } from '../../../harness/jobs/regress/regress.js';
import { junitXml } from '../../../harness/jobs/regress/reports/junit.js';
import { markdownSummary } from '../../../harness/jobs/regress/reports/markdown.js';
import { suiteRunPage } from '../../../harness/jobs/regress/reports/page.js';
import { terminalSummary } from '../../../harness/jobs/regress/reports/terminal.js';
import { fixture, scratch } from '../../support/files.js';

const REPORTS = [terminalSummary, junitXml, markdownSummary, suiteRunPage];

function lab(stored?: string) {
  const path = scratch();
  if (stored) cpSync(fixture(`history/${stored}`), path('history'), { recursive: true });
  /** A file is `name`, or `name=text`. `ffs` is the count of every job, or a function of its sources. */
  async function night(specs, files: string, ffs, { tolerance = { ffs: 0 }, ...options } = {}) {
    rmSync(path('work'), { recursive: true, force: true });
    for (const [name, text = name] of files.split(' ').map((file) => file.split('='))) {
      mkdirSync(dirname(path(`work/${name}`)), { recursive: true });
      writeFileSync(path(`work/${name}`), text);
    }
    writeFileSync(path('work/suite.json'), JSON.stringify({ name: 'lab', specs, tolerance }));
    vi.spyOn(JobRun.prototype, 'build').mockImplementation(async function () {
      if (this.job.inputError) throw this.job.inputError;
      this.record.figures = { ffs: typeof ffs === 'number' ? ffs : ffs(this.job.identity.sources) };
      return { reference: { kind: 'file' } };
    });
    // The history tells runs apart by the millisecond in which they started.
    await sleep(2);
    return regress(path('work/suite.json'), { out: path('out'), history: path('history'), ...options });
  }
  return { path, night };
}

const results = ({ jobs }) => jobs.map(({ result }) => result).join(' ');
const top = (rtl, more = {}) => ({ spec: 'top.v', rtl, ...more });

test.for([
  ['added to a pattern', top('rtl/*.v'), top('rtl/*.v'), 'top.v rtl/a.v rtl/b.v rtl/c.v'],
  ['taken from a pattern', top('rtl/*.v'), top('rtl/*.v'), 'top.v rtl/a.v'],
  ['added to a list', top(['rtl/a.v']), top(['rtl/a.v', 'rtl/b.v']), 'top.v rtl/a.v rtl/b.v'],
  ['added as the first', 'top.v', top('rtl/a.v'), 'top.v rtl/a.v'],
  ['renamed in a list', top('rtl/a.v'), top('src/z.sv'), 'top.v src/z.sv'],
  ['the top, renamed', 'top.v', 'core.v', 'core.v=top.v'],
  ['the top, moved and edited', 'top.v', 'src/top.v', 'src/top.v'],
  [
    'a datapath',
    { spec: 'a.yaml', datapath: 'rtl/a.v' },
    { spec: 'a.yaml', datapath: ['rtl/b.v', 'rtl/c.v'] },
    'a.yaml rtl/b.v rtl/c.v',
  ],
])('growth still fails after a change of files: %s', async ([, before, after, files]) => {
  const { night } = lab();
  const first = () => night([before], 'top.v a.yaml rtl/a.v rtl/b.v', 1);
  expect(results(await first())).toBe('pass');
  for (let again = 0; again < 2; again++) {
    const grown = await night([after], files, 17);
    expect([results(grown), grown.notes, grown.jobs[0].past.length]).toEqual(['fail', [], 1 + again]);
  }
  expect((await first()).jobs[0]).toMatchObject({ result: 'pass', change: 'fixed' });
});

test('a top that is missing for a night is known again under its new name', async () => {
  const { night } = lab();
  await night(['top.v'], 'top.v', 1);
  expect(results(await night(['top.v'], 'core.v=top.v', 17))).toBe('error');
  expect(results(await night(['core.v'], 'core.v=top.v', 17))).toBe('fail');
});

test.for([
  ['3f1a100', [top('rtl/*.v')], 'top.v rtl/sub.v', 'fail'],
  ['3f1a100', [top('rtl/*.v')], 'top.v rtl/sub.v rtl/big.v', 'fail'],
  ['3f1a100', [top('rtl/*.v', { params: { N: 2 } })], 'top.v rtl/sub.v', 'pass'],
  ['bc0bdca', ['pulse.yaml', { spec: 'pulse.yaml', rtl: 'pulse.v' }], 'pulse.yaml pulse.v', 'fail fail'],
  ['bc0bdca', ['pulse.yaml', { spec: 'pulse.yaml', rtl: '*.v' }], 'pulse.yaml a.v b.v', 'fail fail'],
])('a history that %s wrote keeps its baselines, case %#', async ([commit, specs, files, expected]) => {
  const { night } = lab(commit);
  expect(results(await night(specs, files, 17))).toBe(expected);
  expect(results(await night(specs, files, 17))).toBe(expected);
});

test('two modules for one spec never take the baseline of each other', async () => {
  const { night } = lab();
  const ffs = (sources) => (sources.some((file) => file.startsWith('small')) ? 1 : 9);
  const both = (...lists) => lists.map((rtl) => ({ spec: 'a.yaml', rtl }));
  const files = 'a.yaml fast.v fast2.v small.v lib.v other.v';
  await night(both(['fast.v'], ['small.v']), files, ffs);
  const moved = await night(both(['fast.v', 'lib.v'], ['lib.v', 'small.v']), files, ffs);
  expect(moved.jobs.map(({ past }) => past[0].figures.ffs)).toEqual([9, 1]);
  await night(both(['fast.v', 'lib.v']), files, ffs);
  const added = await night(both(['fast.v', 'lib.v'], ['other.v', 'lib.v']), files, ffs);
  expect(added.jobs.map(({ past }) => past.length)).toEqual([3, 0]);
  const unclear = await night(both(['fast2.v']), files, ffs);
  expect([unclear.jobs[0].past, unclear.notes.length]).toEqual([[], 2]);
});

test('a second entry for a design starts from the baseline of the first', async () => {
  const { night } = lab();
  await night([{ spec: 'top.v', cycles: 1 }], 'top.v', 1);
  const twice = [1, 2].map((cycles) => ({ spec: 'top.v', cycles }));
  expect(results(await night(twice, 'top.v', 17))).toBe('fail fail');
});

test('every report names a job that has no baseline, and once one that is gone', async () => {
  const { night } = lab();
  await night(['*.v'], 'a.v b.v', 1);
  const second = await night(['*.v'], 'a.v c.v', 1);
  expect(second.jobs.map(({ notes }) => notes)).toEqual([[], [expect.stringContaining('no baseline for flip-flops')]]);
  for (const render of REPORTS) {
    expect(render(second)).toContain('b.v (rtl) on virtual icebreaker is gone from the suite');
    expect(render(second)).toMatch(/(?:\bc: |c\.v \(rtl\)[^]*)It has no baseline/);
  }
  expect(terminalSummary(await night(['*.v'], 'a.v c.v', 1))).not.toMatch(/gone|baseline/);
});

test('a new job is named where it has no tolerance too', async () => {
  const { night } = lab('3f1a100');
  const { notes } = await night(['a.v'], 'a.v', 1, { tolerance: {} });
  expect(notes).toContain('a.v (rtl) on virtual icebreaker has not run before, so it has no baseline.');
});

test('a job in another shard is not gone, and keeps its baseline when it changes shards', async () => {
  const { night, path } = lab();
  const sharded = async (specs, files, ffs) => {
    for (const index of [1, 2]) await night(specs, files, ffs, { shard: { index, count: 2 }, out: path(`${index}`) });
    return mergeShards([path('1'), path('2')], { out: path('out'), history: path('history') });
  };
  await sharded([top('x.v'), 'u.v', 'w.v'], 'top.v x.v u.v w.v', 1);
  const next = () => sharded(['a.v', top('y.v'), 'u.v'], 'a.v top.v y.v u.v', 17);
  const merged = await next();
  expect([results(merged), merged.notes]).toEqual(['pass fail fail', [expect.stringMatching(/^w\.v .* is gone/)]]);
  expect(merged.jobs.map(({ past }) => past.length)).toEqual([0, 1, 1]);
  const later = await next();
  expect([results(later), later.notes]).toEqual(['pass fail fail', []]);
});
