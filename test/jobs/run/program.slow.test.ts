import { readFileSync, writeFileSync } from 'node:fs';
import { split } from 'shlex';
import { describe, expect, test } from 'vitest';
import { area, check, formatRun, prove, run, type RunOptions } from '../../../harness/index.js';
import { loadDesign } from '../../../harness/jobs/design.js';
import { controllerVerilog } from '../../../harness/jobs/generate.js';
import { regress } from '../../../harness/jobs/regress/regress.js';
import { main, programFile } from '../../support/calyx.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';

// One program, and so one bitstream, serves all these tests. It adds 1 to table[place] so many times.
const PROGRAM = `component main() -> () {
  cells {
    @external times = comb_mem_d1(16, 1, 1); @external place = std_reg(3); @external table = seq_mem_d1(56, 6, 3);
    less = std_sub(16); more = std_add(56); any = std_neq(16);
  }
  wires {
    comb group left { any.left = times.read_data; any.right = 16'd0; }
    group count { less.left = times.read_data; less.right = 16'd1; times.write_data = less.out; times.write_en = 1'd1;
      count[done] = times.done; }
    more.left = table.read_data; more.right = 56'd1; table.addr0 = place.out;
  }
  control {
    while any.out with left {
      par { count; seq { invoke table()(); invoke table(write_en = 1'd1, write_data = more.out)(); } }
    }
  }
}`;
const FAST = { baud: 3_000_000 };
const HUGE = 2n ** 55n + 1n;

function files(times: number, { place = 4, sum = HUGE + BigInt(times) } = {}) {
  const memory = (width: number, data: string) =>
    `{"data": [${data}], "format": {"numeric_type": "bitnum", "is_signed": false, "width": ${width}}}`;
  const path = scratch({
    'tally.futil': PROGRAM,
    'tally.futil.data': `{"times": ${memory(16, `${times}`)}, "place": ${memory(3, `${place}`)},
      "table": ${memory(56, `1, 2, 3, 4, ${HUGE}, 6`)}}`,
    'tally.expect': `{"times": [0],\n"table": [1, 2, 3, 4, ${sum}, 6]}`,
  });
  return { path, file: path('tally.futil'), data: path('tally.futil.data'), expect: path('tally.expect') };
}

function tally({ file, data, expect }: ReturnType<typeof files>, options: RunOptions = {}, runOnTarget = runOnNetlist) {
  return runOnTarget(file, { ...FAST, data, expect, ...options });
}

test('one bitstream serves all data, and a long run is held under a signature', async () => {
  const [short, long] = [await tally(files(5), {}, run), await tally(files(12_000), {}, run)];
  const memories = { times: [0], place: [4], table: [1, 2, 3, 4, HUGE + 5n, 6] };
  expect(short).toMatchObject({ result: 'pass', programCycles: 16, memories, wordsCompared: 7, unchecked: ['place'] });
  expect(short.heldCycles).toBeUndefined();
  expect(long).toMatchObject({ result: 'pass', programCycles: 36_001, buildId: short.buildId });
  expect(formatRun(long)).toMatch(/right in every cycle, 35,\d+ of them at the board's clock, under a signature/);
});

test('with no result file, the verdict says that only the control was checked', async () => {
  const result = await tally(files(2), { expect: undefined });
  expect(result).toMatchObject({ result: 'pass', wordsCompared: 0 });
  expect(formatRun(result)).toContain('Only the control was checked');
});

test('a program that is not done within the limit fails, and one that just is passes', async () => {
  const given = files(100);
  expect(await tally(given, { cycles: 301 })).toMatchObject({ result: 'pass' });
  const late = await tally(given, { cycles: 300 });
  expect(late).toMatchObject({ result: 'mismatch', mismatch: { cycle: 300, resource: 'done', actual: '0' } });
  expect(late.memories).toBeUndefined();
});

describe('past the end of a memory, even with no result file', () => {
  test('a sequential read fails', async () => {
    const { result, problem } = await tally(files(1, { place: 6 }), { expect: undefined });
    expect([result, problem]).toEqual(['mismatch', expect.stringMatching(/:3: in cycle 1, table is read past its 6/)]);
  });

  const STORE = "r.write_en = 1'd1; g[done] = r.done;";
  const WRITE = "m.write_en = 1'd1; g[done] = m.done;";
  test.for([
    ['comb_mem_d1(8, 3, 2)', `group g { m.addr0 = 2'd3; ${WRITE} }`, 'm is written past its 3 word'],
    [
      'seq_mem_d1(8, 3, 2)',
      `group g { m.addr0 = 2'd3; m.content_en = 1'd1; ${WRITE} }`,
      'm is written past its 3 word',
    ],
    [
      'comb_mem_d1(8, 3, 2)',
      `n.in = m.read_data; group g { m.addr0 = 2'd3; r.in = n.out; ${STORE} }`,
      'm is read past',
    ],
    [
      'comb_mem_d1(8, 3, 2)',
      `group g { m.addr0 = 2'd3; r.in = m.read_data < 8'd9 ? 8'd1; ${STORE} }`,
      'm is read past',
    ],
    [
      'comb_mem_d2(8, 2, 3, 1, 2)',
      `group g { m.addr1 = 2'd3; r.in = m.read_data; ${STORE} }`,
      'read past its 2 x 3 word',
    ],
    [
      'comb_mem_d1(8, 3, 2)',
      `m.addr0 = 2'd3; n.in = m.read_data; group g { r.in = r.done ? n.out; ${STORE} }`,
      undefined,
    ],
  ])('%s with %s', async ([memory, wires, fault]) => {
    const cells = `@external m = ${memory}; @external r = std_reg(8); n = std_not(8);`;
    const { result, problem } = await runOnNetlist(programFile(main(cells, wires, 'g;')), FAST);
    expect([result, problem]).toEqual(fault ? ['mismatch', expect.stringContaining(fault)] : ['pass', undefined]);
  });
});

test('a control word that is wrong for one cycle of a hold is found, though the memories are right', async () => {
  const given = files(400);
  const { verilog } = await controllerVerilog(await loadDesign(given.file));
  const glitch = 'reg [15:0] age; always @(posedge clk) age <= rst ? 0 : age + en;\nassign idle = age == 1000 ||';
  writeFileSync(given.path('faulty.v'), verilog.replace('assign idle =', glitch));
  const result = await tally(given, { rtl: given.path('faulty.v') });
  expect(result).toMatchObject({ result: 'mismatch', mismatch: { cycle: 1000, resource: 'idle', half: 'controller' } });
});

test('the command line names the first wrong word, prints wide words exactly, and says how to repeat it', async () => {
  const { file, data, expect: expected } = files(3, { sum: HUGE + 2n });
  const args = ['run', file, '--data', data, '--expect', expected, '--baud', '3000000'];
  const { code, stdout } = await mtrom(args);
  expect(code).toBe(1);
  expect(stdout).toContain(`tally.expect:2: table[4] should be ${HUGE + 2n}, but the board gave ${HUGE + 3n}.`);
  const again = await mtrom([...split(/To repeat it: (.*)/.exec(stdout)[1]).slice(1), '--json']);
  expect(JSON.parse(again.stdout)).toMatchObject({ programCycles: 10, mismatch: { resource: 'table[4]' } });
  expect(again.stdout).toContain(` ${HUGE + 3n},\n`);
});

test('a suite takes the files beside a program, and keeps a failure', async () => {
  const { path } = files(3);
  writeFileSync(path('other.data'), readFileSync(files(4).data));
  const specs = ['tally.futil', { spec: 'tally.futil', data: 'other.data' }];
  writeFileSync(path('suite.yaml'), JSON.stringify({ specs, boards: [{ board: 'icebreaker', ...FAST }], area: false }));
  const { jobs } = await regress(path('suite.yaml'), { out: path('out') });
  expect(Object.fromEntries(jobs.map(({ arch, result }) => [arch, result]))).toEqual({
    multi: 'pass',
    'multi with other.data': 'fail',
  });
  const failed = jobs.find(({ result }) => result === 'fail');
  expect(failed.problems[0].message).toMatch(/^\S+tally.expect:2: table\[4\] should be/);
  expect(failed.kept.command).toContain('--data other.data --expect tally.expect');
});

test.for<[string, RunOptions, string]>([
  ['calyx/sort.futil', { soak: true }, 'does not go with --soak'],
  ['calyx/sort.futil', { vectors: example('explicit_join.csv') }, 'does not go with --vectors'],
  ['calyx/sort.futil', { datapath: example('gcd_datapath.v') }, 'has its own datapath'],
  ['gcd.yaml', { data: example('calyx/sort.futil.data') }, '--data and --expect are for a Calyx program'],
])('%s with %j is refused', async ([name, options, message]) => {
  await expect(runOnNetlist(example(name), options)).rejects.toThrow(message);
});

describe('a program of several components stands where a spec does', () => {
  const file = example('calyx/energy.futil');

  test('it is safe, and its controllers together are proven equal to it', async () => {
    expect(await check(file)).toMatchObject({ result: 'safe', unreachable: [], warnings: [] });
    expect(await prove(file, { arch: 'single' })).toMatchObject({ result: 'proven' });
  });

  test('area measures the controllers, and no cell of the datapath', async () => {
    const [{ rows, ffs }] = (await area([file], { archs: ['multi'], seeds: 1 })).designs;
    const writtenOut = (await check(file)).rows;
    expect(writtenOut).toBeGreaterThan(3 * 16);
    // Its waits are counters.
    expect(rows).toBe(22);
    expect(ffs).toBeLessThanOrEqual(writtenOut);
  });
});
