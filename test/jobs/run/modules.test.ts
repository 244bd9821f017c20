import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { split } from 'shlex';
import { describe, expect, test } from 'vitest';
import { area, formatRun, run } from '../../../harness/index.js';
import { mtrom } from '../../support/cli.js';
import { fixture, scratch } from '../../support/files.js';
import { FAST } from '../../support/link.js';
import { runOnNetlist } from '../../support/netlist.js';
import { slow, sampled } from '../../support/tiers.js';
import { testWith } from '../../support/tools.js';

const ACCUMULATOR = fixture('modules/accumulator.v');
const MODEL = fixture('modules/accumulator.ts');
const FLAGS = ['--board', FAST.board, '--baud', `${FAST.baud}`];
const modelWith = (from, to) => scratch({ 'm.mts': readFileSync(MODEL, 'utf8').replace(from, to) })('m.mts');

testWith('iverilog', 'vvp')("every kind of state keeps to Icarus's dump of its test bench", async () => {
  const [path, design] = [scratch(), fixture('modules/every_kind.v')];
  execFileSync('iverilog', ['-o', path('tb'), design, fixture('modules/every_kind_tb.v')]);
  execFileSync('vvp', ['tb'], { cwd: path() });
  const result = await run(design, { vectors: path('every_kind.vcd') });
  expect(result).toMatchObject({ result: 'pass', cycles: 2000, reference: 'file', target: 'virtual' });
  expect(result.unchecked).toBeUndefined();
  expect((await area([design], { seeds: 1 })).designs).toMatchObject([{ name: 'every_kind', arch: 'rtl', brams: 1 }]);
});

describe('against a model', () => {
  test('it passes on the virtual board', async () => {
    const { code, stdout } = await mtrom(['run', ACCUMULATOR, '--model', MODEL, '--cycles', '200', ...FLAGS]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^PASS accumulator on the virtual board .* 200 cycles/)]);
  });

  slow('the default run resets it, and its trace replays as vectors', async () => {
    const trace = scratch()('t.csv');
    const { code, stdout, stderr } = await mtrom(['run', ACCUMULATOR, '--model', MODEL, '--trace', trace, ...FLAGS]);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/^PASS accumulator on the virtual board .* 20,000 cycles/),
    ]);
    expect(stderr).toContain('Guessed for accumulator: --map rst=!rst_n');
    expect(readFileSync(trace, 'utf8')).toMatch(/^cycle,rst_n,en,x,sum,full\n0,1,[^]*\n\d+,0,/);
    expect(await runOnNetlist(ACCUMULATOR, { ...FAST, vectors: trace })).toMatchObject({
      result: 'pass',
      cycles: 20_000,
    });
  });

  slow('a mismatch names the output, and its command repeats it', async () => {
    const result = await runOnNetlist(ACCUMULATOR, {
      ...FAST,
      params: { WIDTH: 8 },
      model: modelWith('255n', '254n'),
      cause: true,
    });
    expect(formatRun(result)).toMatch(/output full: the model expected/);
    const again = await mtrom([...split(result.repeat).slice(1), '--json']);
    expect([again.code, JSON.parse(again.stdout).mismatch]).toEqual([1, JSON.parse(JSON.stringify(result.mismatch))]);
  });

  slow('a soak finds the cycle that a stream does', async () => {
    const options = { ...FAST, model: modelWith('255n', '254n'), cycles: 5000 };
    const [stream, soak] = [
      await runOnNetlist(ACCUMULATOR, options),
      await runOnNetlist(ACCUMULATOR, { ...options, soak: true }),
    ];
    expect([soak.result, soak.mismatch]).toEqual(['mismatch', stream.mismatch]);
    expect((await runOnNetlist(ACCUMULATOR, { ...options, model: MODEL, soak: true })).result).toBe('pass');
  });

  test('an output that it leaves out is named', async () => {
    const result = await runOnNetlist(ACCUMULATOR, {
      ...FAST,
      model: modelWith(', full: sum === 255n', ''),
      cycles: 100,
    });
    expect(formatRun(result)).toContain('Never compared, since no value was expected: full');
  });

  test('one that throws is refused with its line', async () => {
    const { code, stderr } = await mtrom([
      'run',
      ACCUMULATOR,
      '--model',
      modelWith('if (en)', 'if (nothing)'),
      ...FLAGS,
    ]);
    expect([code, stderr]).toEqual([
      2,
      expect.stringContaining('m.mts:9: in cycle 0 of the model, nothing is not defined'),
    ]);
  });

  test.for(
    sampled([
      ['{ sum, full: sum === 255n }', '{}', 'nothing was compared'],
      ['full:', 'ful:', 'unknown output "ful". Did you mean "full"?'],
      ['  step(', '  async step(', 'cannot be async'],
      ['BigInt.asUintN(8, sum + x)', 'sum + x', /sum must be a whole number that fits 8 bits/],
      ['let sum', 'let let', /m\.mts: cannot load the model: [^]*:1:4: /],
      ['export default', 'export const model =', 'the default export'],
    ]),
  )('one that has $1 is refused', async ([from, to, message]) => {
    const running = runOnNetlist(ACCUMULATOR, { ...FAST, model: modelWith(from, to), cycles: 100 });
    await expect(running).rejects.toMatchObject({ exitCode: 2 });
    await expect(running).rejects.toThrow(message);
  });
});

describe('against vectors alone', () => {
  const against = (text) => runOnNetlist(ACCUMULATOR, { ...FAST, vectors: scratch({ 'v.csv': text })('v.csv') });

  test('a wrong value is a mismatch, with its line', async () => {
    const result = await against('en,x,sum\n1,200,0\n1,100,200\n0,0,45\n');
    expect(formatRun(result)).toMatch(/v\.csv:4\), output sum: the vector file expected 45, but the board gave 44\./);
  });

  slow('a wide value is shown in hex, and stays decimal in the result', async () => {
    const vectors = scratch({ 'v.csv': 'en,x,sum\n1,0x12345,0\n0,0,0x12344\n' })('v.csv');
    const result = await runOnNetlist(ACCUMULATOR, { params: { WIDTH: 20 }, vectors });
    expect(formatRun(result)).toMatch(/expected 0x12344, but the board gave 0x12345[^]* 0x12345 \(not 0x12344\)/);
    expect(result.mismatch.actual).toBe('74565');
  });

  test('a program can give them', async () => {
    const cycles = (last) => [
      { en: 1, x: -1, sum: 0 },
      { en: 0, x: 0, rst_n: 0, full: true },
      { en: 0, x: 0, sum: last },
    ];
    expect((await runOnNetlist(ACCUMULATOR, { ...FAST, vectors: cycles(0) })).result).toBe('pass');
    expect((await runOnNetlist(ACCUMULATOR, { ...FAST, vectors: cycles(255) })).mismatch?.cycle).toBe(2);
  });

  test('with nothing to expect, it is an error and never a pass', async () => {
    await expect(against('en,x\n1,1\n')).rejects.toThrow('nothing was compared');
    await expect(against('en,x,sum\n1,1,x\n')).rejects.toThrow('nothing was compared');
    expect(await mtrom(['run', ACCUMULATOR, '--cycles', '9'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--model'),
    });
  });
});

slow('a module with no reset starts each run from its initial values, on the falling edge too', async () => {
  const path = scratch({
    'count.v': 'module count(input clk_n, output reg [3:0] q = 6); always @(negedge clk_n) q <= q + 1; endmodule',
    'v.csv': 'cycle,q\n0,6\n1,7\n2,8\n0,6\n1,7\n',
  });
  expect(await run(path('count.v'), { ...FAST, vectors: path('v.csv') })).toMatchObject({ result: 'pass', cycles: 5 });
});

slow('a suite takes a module by itself, and keeps what repeats its failure', async () => {
  const path = scratch({
    'rtl/top.v':
      '`include "../inc/w.vh"\nmodule top(input clk, rst_n, en, input [7:0] x, output [7:0] sum, output full);\n accumulator #(`W) a(clk, rst_n, en, x, sum, full);\nendmodule',
    'inc/w.vh': '`define W 8',
    'wrong.csv': 'en,x,sum\n1,2,0\n1,2,3\n',
  });
  const specs = [
    { spec: ACCUMULATOR, model: MODEL },
    { spec: 'rtl/top.v', rtl: ACCUMULATOR, vectors: 'wrong.csv' },
  ];
  writeFileSync(path('s.json'), JSON.stringify({ specs, boards: [FAST], area: false }));
  const { code, stdout } = await mtrom(['regress', 's.json', '--json'], { cwd: path() });
  const [good, bad] = JSON.parse(stdout).runs[0].jobs.sort((a, b) => b.result.localeCompare(a.result));
  expect([code, good.result, good.stimuli.map(({ name }) => name), bad.mismatch.cycle]).toEqual([
    1,
    'pass',
    ['directed', 'random'],
    1,
  ]);
  const again = await mtrom(split(bad.kept.command).slice(1), { cwd: path(`reports/${bad.kept.folder}`) });
  expect([again.code, again.stdout]).toEqual([1, expect.stringContaining('expected 3, but the board gave 2')]);
});

slow('a dump whose reset ends before its first clock edge starts from reset', async () => {
  const signals = ['1 c clk', '1 r rst', '4 q q'].map((signal) => `$var wire ${signal} $end`).join('\n');
  const path = scratch({
    'm.v':
      'module m(input clk, rst, output reg [3:0] q); always @(posedge clk, posedge rst) if (rst) q <= 5; else q <= q + 1; endmodule',
    'm.vcd': `$scope module tb $end\n${signals}\n$upscope $end $enddefinitions $end\n#0 0c 1r b101 q #1 0r #2 1c b110 q #3 0c #4 1c\n`,
  });
  expect(await runOnNetlist(path('m.v'), { ...FAST, vectors: `${path('m.vcd')}:tb` })).toMatchObject({
    result: 'pass',
    cycles: 2,
  });
});
