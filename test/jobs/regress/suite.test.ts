import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError } from '../../../harness/common/errors.js';
import { packagePath } from '../../../harness/common/package.js';
import { titleOf } from '../../../harness/jobs/regress/record.js';
import { loadSuite } from '../../../harness/jobs/regress/suite.js';
import { example, GOLDEN, scratch } from '../../support/files.js';
import { slow } from '../../support/tiers.js';

const FILES = [
  'b.yaml',
  'a.yaml',
  'a.csv',
  'a.corners.csv',
  'ab.csv',
  'more/c (1).kiss2',
  'vec/c (1)-x.csv',
  'out/a.yaml',
];

function load(suite, files = {}) {
  const path = scratch({ ...Object.fromEntries(FILES.map((name) => [name, name])), ...files, 'suite.yaml': suite });
  return loadSuite(path('suite.yaml'), path('out'));
}

const titles = ({ jobs }) => jobs.map(({ name }) => titleOf(name));

test('the smallest suite runs multi on the virtual board, with the vector files beside each spec', async () => {
  const suite = await load('specs: [a.yaml, "more/*.kiss2"]');
  expect(titles(suite)).toEqual([
    'a.yaml (multi) on virtual icebreaker',
    'more/c (1).kiss2 (multi) on virtual icebreaker',
  ]);
  expect(suite.jobs[0].vectors.map((file) => basename(file))).toEqual(['a.corners.csv', 'a.csv']);
});

test('a pattern matches neither the suite nor its reports, and ! takes specs away', async () => {
  expect((await load('specs: ["**/*.yaml"]')).jobs.map(({ name }) => name.spec)).toEqual(['a.yaml', 'b.yaml']);
  expect((await load('specs: ["*.yaml", "!a.*"]')).jobs.map(({ name }) => name.spec)).toEqual(['b.yaml']);
});

test('an entry overrides the suite and earlier entries, and like boards share a group', async () => {
  const suite = await load(`
    specs:
      - "*.yaml"
      - { spec: b.yaml, archs: [single], boards: [icestick], budget: { cells: 9 } }
      - { spec: a.yaml, rtl: "{name}.v", boards: [icebreaker] }
    archs: [multi, fsms]
    budget: { cells: 50, coverage: 90 }
    boards: [icebreaker, { board: icestick, port: ./one }, { board: icestick, port: ./two }]`);
  expect(titles(suite)).toEqual([
    'a.yaml (fsms) on serial icestick',
    'a.yaml (fsms) on virtual icebreaker',
    'a.yaml (multi) on serial icestick',
    'a.yaml (multi) on virtual icebreaker',
    'a.yaml (rtl a.v) on virtual icebreaker',
    'b.yaml (single) on serial icestick',
  ]);
  expect(suite.jobs[5].budget).toEqual({ cells: 9, coverage: 90 });
  expect(suite.jobs[5].group.rigs).toEqual([{ port: './one' }, { port: './two' }]);
});

test('{name} finds the vectors of a spec whose name looks like a pattern', async () => {
  const { jobs } = await load('specs: [{ spec: "more/c (1).kiss2", vectors: "vec/{name}-*.csv" }]');
  expect(jobs[0].vectors.map((file) => basename(file))).toEqual(['c (1)-x.csv']);
});

test('a pattern that matches nothing is a job that will go wrong', async () => {
  const { jobs } = await load('specs:\n- "none/*.yaml"\n- { spec: a.yaml, vectors: "{name}.tsv" }\n- b.yaml');
  expect(jobs.map(({ inputError }) => inputError?.message.replace(/.*suite/, ''))).toEqual([
    '.yaml:3: no file matches "a.tsv".',
    undefined,
    '.yaml:2: no file matches "none/*.yaml".',
  ]);
});

test('the fingerprint goes by text, not by the folder or the line ends', async () => {
  const of = async (files) => (await load('specs: [a.yaml]', files)).fingerprint;
  expect(await of({ 'a.csv': 'x\r\n' })).toBe(await of({ 'a.csv': 'x\n' }));
  expect(await of({ 'a.csv': 'x\n' })).not.toBe(await of({ 'a.csv': 'y\n' }));
});

test.each([
  ['specs: []', ':1: "specs" needs at least 1 item'],
  ['specs: [a.yaml, "!*"]', ':1: the suite leaves no spec to run'],
  ['specs: [a.yaml]\nbudget: { cels: 4 }', ':2: unknown key "cels". Did you mean "cells"?'],
  ['specs: [a.yaml]\ntolerance: { cells: some }', ':2: "cells" must be an amount, or a share such as 5%.'],
  ['specs: [a.yaml]\nsoak: {}', ':2: "soak" needs cycles or seconds.'],
  ['specs: [a.yaml]\narea: false\nbudget: { ffs: 4 }', ':1: a limit on ffs cannot be checked with "area: false"'],
  ['specs: [{ spec: a.yaml, rtl: a.v, archs: [multi] }]', ':1: "rtl" takes the place of "archs"'],
  ['specs: [{ spec: a.yaml, boards: [icestick] }]', ':1: unknown board of this suite "icestick"'],
  ['specs: [a.yaml]\nboards: [icebraker]', ':2: There is no board "icebraker". Did you mean "icebreaker"?'],
  ['specs: [a.yaml]\nboards: [{ board: icestick, program: false }]', ':2: a board that is programmed needs a "port"'],
  [
    'specs: [a.yaml]\nboards:\n- { board: icestick, port: ./p }\n- { board: icebreaker, port: ./p }',
    ':4: ./p is listed twice',
  ],
])('refuses %j', async (suite, message) => {
  const error = await load(suite).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
});

test("the project's own suite has every example, with its trace", async () => {
  const { jobs } = await loadSuite(example('nightly.yaml'), packagePath('reports'));
  expect(jobs.filter(({ inputError }) => inputError)).toEqual([]);
  const vectors = new Set(jobs.flatMap((job) => job.vectors.map((file) => basename(file, '.csv'))));
  expect(vectors).toEqual(new Set(GOLDEN));
});

test('the suite in the manual loads', async () => {
  const [, suite] = /```yaml\n([^]*?)```/.exec(readFileSync(packagePath('docs/nightly.md'), 'utf8'));
  const { jobs } = await load(suite, {
    'controllers/gcd.yaml': '',
    'controllers/dct.yaml': '',
    'vectors/dct-1.csv': '',
    'rtl/fifo.v': '',
    'rtl/uart.v': '',
  });
  expect(jobs.filter(({ inputError }) => inputError)).toEqual([]);
  expect(jobs).toHaveLength(12);
});

test("a clock is the entry's, else the board's, else the suite's", async () => {
  const suite = await load(`
    clock: 24
    boards: [icebreaker, { board: icestick, clock: max, baud: 2000000 }]
    specs: [a.yaml, { spec: a.yaml, clock: 24 }, { spec: b.yaml, clock: 30, boards: [icestick] }]`);
  expect(suite.jobs.map(({ name, flags }) => [name.spec, name.board, flags.clock])).toEqual([
    ['a.yaml', 'icebreaker@24MHz', 24],
    ['a.yaml', 'icestick@2000000@24MHz', 24],
    ['a.yaml', 'icestick@2000000@max', 'max'],
    ['b.yaml', 'icestick@2000000@30MHz', 30],
  ]);
  await expect(load('boards: [go-board]\nspecs:\n- { spec: a.yaml, clock: 50 }')).rejects.toThrow(
    /suite\.yaml:3: .*no PLL/,
  );
});

test.for([
  ['vectors: a.csv', 'vectors: ab.csv'],
  ['model: one.ts', 'model: two.ts'],
  ['budget: {cells: 1}', 'budget: {cells: 9}'],
  ['cycles: 5', 'cycles: 6'],
  ['map: {go: run}', 'map: {go: start}'],
  ['include: [x]', 'include: [y]'],
  ['expect: x.json', 'expect: y.json'],
  ['vectors: missing.csv', 'vectors: other.csv'],
])('entries for one design with %s and with %s both run', async (settings) => {
  for (const spec of ['b.yaml', '"b*.yaml"']) {
    const suite = `specs: [${settings.map((own) => `{ spec: ${spec}, ${own} }`).join()}]`;
    const { jobs, notes } = await load(suite, { 'other.csv': '' });
    expect([jobs.map(({ name }) => name.arch), notes]).toEqual([settings.map((own) => `multi, ${own}`), []]);
  }
});

test('the vectors beside a spec are not lost to a later entry', async () => {
  const { jobs } = await load('specs: [a.yaml, { spec: a.yaml, vectors: ab.csv }]');
  expect(jobs.map(({ vectors }) => vectors.length)).toEqual([2, 1]);
});

test.for([
  ['"b*.yaml"', undefined],
  ['b.yaml', 'replaces the one on line 2.'],
  ['{ spec: "b*.yaml", vectors: a.csv, cycles: 5 }', 'replaces the one on line 2, without its cycles, vectors.'],
])('an entry that replaces %s says so, unless it only adds to a pattern', async ([first, note]) => {
  const { jobs, notes } = await load(`specs:\n- ${first}\n- { spec: b.yaml, budget: { cells: 9 } }`);
  expect(jobs.map(({ budget }) => budget)).toEqual([{ cells: 9 }]);
  expect(notes).toEqual(note ? [expect.stringContaining(`suite.yaml:3: for b.yaml, this entry ${note}`)] : []);
});

test.for([
  ['{name}/*.csv', ['b/1.csv']],
  ['**/x-{name}.*', ['b/deep/x-b.csv', 'x-b.csv']],
  ['{ab,x-{name}}.csv', ['ab.csv', 'x-b.csv']],
])('%s finds vectors wherever the name stands', async ([pattern, expected]) => {
  const files = { 'b/1.csv': '', 'b/deep/x-b.csv': '', 'x-b.csv': '', 'x-bb.csv': '' };
  const { jobs, folder } = await load(`specs: [{ spec: b.yaml, vectors: "${pattern}" }]`, files);
  expect(jobs[0].vectors).toEqual(expected.map((file) => join(folder, file)));
});

slow('a suite with too many jobs is refused', async () => {
  const specs = Array.from({ length: 2501 }, (_, n) => ({ spec: 'b.yaml', params: { n } }));
  const suite = JSON.stringify({ specs, archs: ['multi', 'single', 'fsms', 'auto'] });
  await expect(load(suite)).rejects.toThrow('suite.yaml:1: too many jobs: the limit is 10,000.');
});
