import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { split } from 'shlex';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { readRun } from '../../../harness/jobs/regress/history.js';
import { mtrom } from '../../support/cli.js';
import { MTROM } from '../../support/dist.js';
import { fixture, scratch } from '../../support/files.js';
import { FAST } from '../../support/link.js';
import { testWith } from '../../support/tools.js';

const SPEC =
  '{inputs: [go], resources: {q: {width: 2, ops: {read: 1, write: 2}}}, start: go, flow: [do: {q: read}, do: {q: write}]}';

/** The same controller as a user would write it. `logic` drives `flip`, which inverts a bit of q. */
const rtl = (logic) => `module pulse(input clk, input rst, input en, input go, output [1:0] q);
  reg [1:0] state;
  wire flip;
  always @(posedge clk) if (rst) state <= 0; else if (en) state <= {state[0], go && state == 0};
  assign q = state ^ flip;
  ${logic}
endmodule\n`;
const counter = (bits) =>
  `reg [${bits - 1}:0] n; always @(posedge clk) if (rst) n <= 0; else if (en) n <= n + state[1];`;
const SOUND = rtl('assign flip = 0;');
const WRONG_IN_THIRD_WRITE = rtl(`${counter(2)} assign flip = n == 2 && state[1];`);
const GROWN = rtl(`${counter(24)} assign flip = &n;`);

describe('a suite over several nights', () => {
  const cwd = mkdtempSync(join(tmpdir(), 'mtrom nights '));
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const history = () =>
    Object.fromEntries(readdirSync(join(cwd, 'out/history')).map((name) => [name, read(`out/history/${name}`)]));

  function prepare(verilog, settings = {}) {
    const suite = { specs: [{ spec: 'pulse.yaml', rtl: 'pulse.v' }], boards: [FAST], cycles: 200, ...settings };
    const files = {
      'pulse.yaml': SPEC,
      'pulse.csv': 'go,q\n1,0\n0,read\n',
      'pulse.v': verilog,
      'lab.json': JSON.stringify(suite),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  }
  async function night(verilog, settings, ...flags) {
    prepare(verilog, settings);
    const ended = await mtrom(['regress', 'lab.json', '--out', 'out', ...flags], { cwd });
    return { ...ended, run: await readRun(join(cwd, 'out/run.json')) };
  }
  const kinds = ({ jobs }) =>
    jobs.map(({ result, problems }) => [result, ...problems.map(({ kind }) => kind)].join(' '));

  test('a sound design passes, and the run is recorded', async () => {
    const { code, stdout, run } = await night(SOUND, { soak: { cycles: 5000 }, budget: { ffs: 2, coverage: 100 } });
    expect([code, kinds(run)]).toEqual([0, ['pass']]);
    expect(stdout).toMatch(/On the virtual board \(a simulation\): 1 passed.*\nlab passed\n$/);
    expect(run.jobs[0]).toMatchObject({
      stimuli: [
        { name: 'pulse.csv', cycles: 2 },
        { name: 'directed' },
        { name: 'random', cycles: 200 },
        { name: 'soak', cycles: 5000 },
      ],
      figures: { ffs: 2, coverage: 100 },
      build: { bitstreamSha256: expect.stringMatching(/^\w{64}$/), tools: { yosys: expect.stringMatching(/\d/) } },
    });
    expect(Object.values(history())).toEqual([read('out/run.json')]);
    expect(read('out/junit.xml')).toContain('tests="1" failures="0" errors="0"');
  });

  test('a wrong bit is a mismatch, and what is kept repeats it', async () => {
    const { code, stdout, run } = await night(WRONG_IN_THIRD_WRITE, { area: false });
    expect([code, kinds(run)]).toEqual([1, ['fail mismatch']]);
    expect(stdout).toContain('mismatch (new)');
    expect(new Set(Object.values(history()).map((text) => JSON.parse(text).seed)).size).toBe(2);

    const { folder, files, command } = run.jobs[0].kept;
    const wanted = ['pulse.yaml', 'pulse.v', 'shortest.csv', 'mismatch.vcd', 'bitstream.bin', 'yosys.log', 'job.log'];
    expect(files).toEqual(expect.arrayContaining(wanted));
    expect(readdirSync(join(cwd, 'out', folder)).sort()).toEqual(files.toSorted());
    const again = await mtrom([...split(command).slice(1), '--json'], { cwd: join(cwd, 'out', folder) });
    expect(again.code).toBe(1);
    // Three turns of three cycles are the least that reach it.
    expect(JSON.parse(again.stdout).mismatch).toMatchObject({ cycle: 8, resource: 'q', expected: '2', actual: '3' });
  });

  test('growth is held against the baseline, until it is accepted', async () => {
    const { code, run } = await night(GROWN, { tolerance: { ffs: '10%' } });
    expect([code, kinds(run)]).toEqual([1, ['fail tolerance']]);
    expect(run.jobs[0].problems[0].message).toMatch(/^flip-flops: 2 on .*, 26 now/);
    expect((await night(GROWN, { tolerance: { ffs: '10%' } }, '--accept')).code).toBe(0);
  });

  test('an unplugged board is a rig fault, and stops nothing else', async () => {
    const { code, run } = await night(SOUND, { boards: [FAST, { ...FAST, port: join(cwd, 'ttyUSB9') }], retries: 1 });
    expect([code, kinds(run)]).toEqual([3, ['error rig', 'pass']]);
    expect(run.jobs[0]).toMatchObject({
      target: 'serial',
      stimuli: [],
      notes: [expect.stringMatching(/^Tried again.*ttyUSB9/)],
    });
    expect(read('out/junit.xml')).toContain('tests="2" failures="0" errors="1"');
  });

  test('a run keeps others out of its folder, and a kill leaves all that had finished, and no report of a pass', async () => {
    const before = history();
    writeFileSync(join(cwd, 'typo.yaml'), 'flwo: []');
    prepare(SOUND, { specs: ['typo.yaml', { spec: 'pulse.yaml', rtl: 'pulse.v', soak: { seconds: 600 } }] });
    const child = spawn(process.execPath, [...MTROM, 'regress', 'lab.json', '--out', 'out'], { cwd });
    let told = '';
    child.stderr.on('data', (text) => (told += text));
    try {
      await vi.waitUntil(() => told.includes('[1/2]'), { timeout: 120_000 });
      symlinkSync('out', join(cwd, 'alias'));
      for (const second of ['regress lab.json --out alias/ --shard 2/2', 'merge out --out out']) {
        const { code, stderr } = await mtrom(second.split(' '), { cwd });
        expect([code, stderr]).toEqual([2, expect.stringContaining('another mtrom is running')]);
      }
    } finally {
      child.kill('SIGKILL');
    }
    await once(child, 'close');

    expect(history()).toMatchObject(before);
    const [added, ...more] = Object.keys(history()).filter((name) => !(name in before));
    expect([kinds(await readRun(join(cwd, 'out/history', added))), more]).toEqual([['unfinished', 'error input'], []]);
    expect(existsSync(join(cwd, 'out/junit.xml')) || existsSync(join(cwd, 'out/index.html'))).toBe(false);

    const { code, stdout } = await mtrom(['merge', 'out', '--out', 'out'], { cwd });
    expect([code, stdout]).toEqual([2, expect.stringContaining('1 in error, 1 not finished')]);
  });
});

test('shards split a suite, and a hazard or a pattern that matches nothing stops no other job', async () => {
  const conflict = '{inputs: [], resources: {a: 1}, flow: [par: [[do: {a: 1}], [do: {a: 0}]]]}';
  const path = scratch({ 'suite.yaml': 'specs: [c.yaml, "a*.yaml", "b*.yaml"]', 'c.yaml': conflict });
  const run = (...args) => mtrom(args, { cwd: path() });
  const shard = (index) => run('regress', 'suite.yaml', '--shard', `${index}/2`, '--out', `s${index}`);
  const shards = [await shard(1), await shard(2)];
  expect(shards.map(({ code }) => code)).toEqual([1, 2]);
  const { code, stdout } = await run('merge', 's1', 's2', '--json');
  const jobs = JSON.parse(stdout).runs.map(({ jobs }) =>
    jobs.map(({ spec, problems }) => `${spec} ${problems[0].kind}`),
  );
  expect([code, jobs]).toEqual([1, [['a*.yaml input', 'c.yaml design'], ['b*.yaml input']]]);
  expect(readFileSync(path('reports/junit.xml'), 'utf8')).toContain('tests="3" failures="1" errors="2"');
});

testWith('sh')('a disk that fills up leaves a whole record, and the verdict is still printed', async () => {
  const path = scratch({
    'suite.json': JSON.stringify({ specs: Array.from({ length: 20 }, (_, index) => `${index}*`) }),
  });
  // With files limited to 4 KiB the record fits until a few jobs have added their problems.
  const limited = ['-c', 'ulimit -f 8 && exec "$@"', 'sh', process.execPath, ...MTROM, 'regress', 'suite.json'];
  const env = { ...process.env, TSX_DISABLE_CACHE: '1', POSIXLY_CORRECT: '1' };
  const { status, stdout } = spawnSync('sh', limited, { cwd: path(), env, encoding: 'utf8' });
  expect([status, stdout]).toEqual([2, expect.stringMatching(/run.json: cannot write it[^]*20 in error/)]);
  const [record, ...drafts] = readdirSync(path('reports/history'));
  expect(drafts).toEqual([]);
  expect((await readRun(path(`reports/history/${record}`))).jobs.at(-1).result).toBe('unfinished');
});

const REPORTS = ['index.html', 'junit.xml', 'results.csv', 'run.json', 'summary.md'];
const released = () => Object.fromEntries(REPORTS.map((name) => [name, readFileSync(fixture(`v0.1/out/${name}`))]));

test.for([
  ['index.html', '<!doctype html>\n<html lang="en"><h1>My site</h1></html>'],
  ['summary.md', '## ✅ My tests passed\n'],
  ['junit.xml', '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="vitest tests" tests="3"></testsuites>'],
  ['results.csv', 'go\n1\n'],
  ['run.json', ''],
  ['results.csv', 'PK\x03\x04\0\0'],
])("a user's own %s stops the run before anything is removed", async ([name, text]) => {
  const path = scratch({ ...released(), [name]: text });
  const commands = [['regress', 'nosuch.yaml'], ...(name === 'run.json' ? [] : [['merge', 'nosuch']])];
  for (const command of commands) {
    const { code, stderr } = await mtrom([...command, '--out', '.'], { cwd: path() });
    expect([code, stderr]).toEqual([2, expect.stringContaining(`${name}: a report would be written over this file`)]);
    expect([readdirSync(path()).sort(), readFileSync(path(name), 'utf8')]).toEqual([REPORTS, text]);
  }
});

test('the reports of format 1, and those of a shard with no job, are replaced', async () => {
  const path = scratch({ ...released(), 'suite.yaml': 'specs: ["a*"]' });
  for (const shard of ['2/2', '2/2', '1/2', '1/2']) {
    const { stderr } = await mtrom(['regress', 'suite.yaml', '--out', '.', '--shard', shard], { cwd: path() });
    expect(stderr).toContain('The report is index.html');
  }
});

test('a SystemVerilog module is measured as it is built', async () => {
  const path = scratch({
    'pulse.yaml': SPEC,
    'pulse.sv': SOUND.replace('reg [1:0]', 'logic [1:0]').replace('always @', 'always_ff @'),
    'suite.json': JSON.stringify({ specs: [{ spec: 'pulse.yaml', rtl: 'pulse.sv' }], boards: [FAST], cycles: 0 }),
  });
  expect((await mtrom(['regress', 'suite.json'], { cwd: path() })).code).toBe(0);
  expect((await readRun(path('reports/run.json'))).jobs[0].figures.ffs).toBe(2);
});

test('a generated stimulus that fails after a test command has passed is repeated without that command', async () => {
  const suite = `specs: [{ spec: pulse.yaml, rtl: pulse.v, testCommand: cp idle.csv made.csv, vectors: made.csv, prove: false }]
boards: [${JSON.stringify(FAST)}]`;
  const path = scratch({
    'pulse.yaml': SPEC,
    'pulse.v': WRONG_IN_THIRD_WRITE,
    'idle.csv': 'go,q\n0,0\n',
    'suite.yaml': suite,
  });
  const { runs } = JSON.parse((await mtrom(['regress', path('suite.yaml'), '--out', path('out'), '--json'])).stdout);
  const { folder, command } = runs[0].jobs[0].kept;
  expect((await mtrom(split(command).slice(1), { cwd: path(`out/${folder}`) })).code, command).toBe(1);
});
