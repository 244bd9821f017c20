import { readFileSync } from 'node:fs';
import { split } from 'shlex';
import { describe, expect, test } from 'vitest';
import { area, formatRun, open } from '../../../harness/index.js';
import { loadDesign } from '../../../harness/jobs/design.js';
import { regress } from '../../../harness/jobs/regress/regress.js';
import { runPlan } from '../../../harness/jobs/run/plan.js';
import { makeReference } from '../../../harness/jobs/run/reference.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { runOnNetlist, loadDut, openNetlist } from '../../support/netlist.js';

const FAST = { baud: 3_000_000 };
const loop = (name: string) => ({
  ...FAST,
  datapath: example(`${name}_datapath.v`),
  model: example(`${name}_model.ts`),
});
const GCD = example('gcd.yaml');
const DATAPATH = readFileSync(example('gcd_datapath.v'), 'utf8');

function changed(from: string | RegExp, to: string) {
  const text = DATAPATH.replace(from, to);
  expect(text).not.toBe(DATAPATH);
  return scratch({ 'changed.v': text })('changed.v');
}

function columns(file: string) {
  const [header, ...lines] = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return lines.map((cells) => Object.fromEntries(header.map((name, index) => [name, Number(cells[index])])));
}

test.for([
  ['gcd', ['finished', 'less']],
  ['dma', ['empty_a', 'empty_b']],
  ['fir', ['last_sample']],
  ['smoother', undefined],
  ['spi', ['busy']],
])('the %s example computes what its model does', async ([name, status]) => {
  const result = await runOnNetlist(example(`${name}.yaml`), loop(name));
  expect(result).toMatchObject({ result: 'pass', cycles: 20000, closedLoop: true });
  expect(result.unchecked).toEqual(status);
});

test("the FIR filter's impulse response is its coefficients, and its trace is a vector file", async () => {
  const idle = {
    enable: 1,
    sample_valid: 1,
    reload: 0,
    coefficient_valid: 0,
    coefficient: 0,
    block_length: 8,
    sample: 0,
  };
  const vectors = Array.from({ length: 46 }, (_, cycle) => ({ ...idle, sample: cycle === 2 ? -128 : 0 }));
  const trace = scratch()('trace.csv');
  const options = { ...FAST, datapath: example('fir_datapath.v') };
  expect(await runOnNetlist(example('fir.yaml'), { ...options, vectors, trace })).toMatchObject({ result: 'pass' });
  const results = columns(trace).flatMap(({ result_valid, result }) => (result_valid ? (result << 24) >> 24 : []));
  expect(results).toEqual([-3, -10, -21, -30, -30, -21, -10, -3, 0]);
  const replay = await runOnNetlist(example('fir.yaml'), { ...options, vectors: trace });
  expect([replay.result, replay.unchecked]).toEqual(['pass', undefined]);
});

describe('a mismatch names its half', () => {
  test('a wrong result is the datapath', async () => {
    const result = await runOnNetlist(GCD, { ...loop('gcd'), datapath: changed('first | second', 'first') });
    expect(result.mismatch).toMatchObject({ resource: 'result', half: 'datapath', actual: '0' });
    expect(formatRun(result)).toMatch(
      /output result: the model expected \d+, but the board gave 0\.\nThe datapath is at fault/,
    );
    expect(result.repeat).toContain('--datapath');
  });

  test('a wrong status is the datapath too, and the controller that obeyed it is not blamed', async () => {
    const datapath = changed('first < second', 'first > second');
    expect(await runOnNetlist(GCD, { ...FAST, datapath, cycles: 500 })).toMatchObject({ result: 'pass' });
    const vectors = [{}, {}, { less: 1 }].map((expected) => ({ go: 1, x: 4, y: 6, ...expected }));
    expect((await runOnNetlist(GCD, { ...FAST, datapath, vectors })).mismatch).toMatchObject({
      cycle: 2,
      resource: 'less',
      half: 'datapath',
    });
  });

  test('a wrong control word is the controller', async () => {
    const other = scratch({ 'gcd.yaml': readFileSync(GCD, 'utf8').replace('if: less', 'if: "!less"') })('gcd.yaml');
    const reference = makeReference(await loadDesign(GCD, loop('gcd')), await loadDut(other, loop('gcd')));
    const verdict = await runPlan(reference, await openNetlist(other, loop('gcd')), {
      kind: 'random',
      seed: 1,
      cycles: 100,
    });
    expect(verdict.mismatch).toMatchObject({ resource: 'a', half: 'controller' });
    expect(formatRun(verdict)).toContain('The controller is at fault');
  });
});

test('ports may have other names and levels, and the module the name of the spec', async () => {
  const renamed = DATAPATH.replaceAll(/\ba\b/g, 'op_a')
    .replace('gcd_datapath', 'gcd')
    .replaceAll('less', 'not_less')
    .replace('first < second', 'first >= second');
  const datapath = scratch({ 'own.v': renamed })('own.v');
  const result = await runOnNetlist(GCD, {
    ...loop('gcd'),
    datapath,
    map: { a: 'op_a', less: '!not_less' },
    arch: 'fsms',
    cycles: 2000,
  });
  expect(result).toMatchObject({ result: 'pass', unchecked: ['finished', 'less'] });
});

test('a name that is only like another gets a warning', async () => {
  const lines = [];
  const datapath = changed('input  wire [7:0] x,', 'input wire [7:0] x, input wire gone,');
  await loadDut(GCD, { datapath }, { onProgress: (line) => lines.push(line) });
  expect(lines.at(-1)).toMatch(/^warning: done is wired to nothing\. Did you mean "gone"\?/);
});

describe('exit 2', () => {
  const refused = (running, message) =>
    expect(running).rejects.toMatchObject({ exitCode: 2, message: expect.stringMatching(message) });

  test.for([
    [
      'input  wire [1:0] a',
      'input  wire [2:0] a',
      /changed\.v:2: .*\n {2}a is an input of 3 bits, and must be an input of 2 bits/,
    ],
    ['output wire       less', 'output wire [1:0] less', /less is an output of 2 bits, and must be an output of 1 bit/],
    [/\bresult\b/g, 'done', /done is an output of 8 bits, and must be an input of 1 bit/],
    [/finished/g, 'finshed', /finished is wired to nothing\. Did you mean "finshed"\?/],
    [/less/g, 'Less', /less is wired to nothing\. Did you mean "Less"\?/],
    [/\b(a|b|less|finished)\b/g, 'the_other_$1', /no resource drives it, and it drives no input/],
  ])('ports that do not pair up: $2', ([from, to, message]) =>
    refused(runOnNetlist(GCD, { datapath: changed(from, to) }), message),
  );

  test.for(['pick', '!pick'])('a loop through a Mealy output, with the status %s', (status) => {
    const states = {
      only: {
        initial: true,
        next: [
          { when: 'ready', to: 'only', do: { pick: 1 } },
          { when: '!ready', to: 'only' },
        ],
      },
    };
    const datapath = scratch({ 'd.v': `module d(input pick, output ready); assign ready = ${status}; endmodule` })(
      'd.v',
    );
    const spec = { name: 'mealy', inputs: ['ready'], resources: { pick: 1 }, states };
    return refused(
      runOnNetlist(spec, { datapath }),
      /d\.v:1: mealy and its datapath form a combinational loop through pick and ready/,
    );
  });

  test('a model that says nothing', () =>
    refused(
      runOnNetlist(GCD, { ...loop('gcd'), model: { reset() {}, step: () => ({}) }, cycles: 50 }),
      /model gave no value for any output/,
    ));

  test('a soak', () => refused(runOnNetlist(GCD, { ...loop('gcd'), soak: true }), /needs each cycle's status/));

  test('--rtl beside it', () =>
    refused(runOnNetlist(GCD, { ...loop('gcd'), rtl: example('gcd_datapath.v') }), /Repeat --datapath/));
});

test('a Mealy output may follow a registered status within the cycle', async () => {
  const states = {
    only: {
      initial: true,
      next: [
        { when: 'ready', to: 'only', do: { pick: 1 } },
        { when: '!ready', to: 'only' },
      ],
    },
  };
  const verilog =
    'module d(input clk, rst, en, go, pick, output reg ready); always @(posedge clk) if (rst) ready <= 0; else if (en) ready <= go && !pick; endmodule';
  let ready = false;
  const model = {
    reset: () => void (ready = false),
    step: ({ go, pick }) => [{ ready }, (ready = go && !pick)][0],
  };
  const spec = { name: 'mealy', inputs: ['ready'], resources: { pick: 1 }, states };
  const result = await runOnNetlist(spec, { ...FAST, datapath: scratch({ 'd.v': verilog })('d.v'), model });
  expect([result.result, result.unchecked]).toEqual(['pass', undefined]);
});

test('a test can drive the two together', async () => {
  const board = await open(GCD, loop('gcd'));
  board.set({ go: 1, x: 252, y: 105 });
  await board.waitFor('done', { limit: 100 });
  expect((await board.read()).result).toBe(21n);
  await board.close();
});

test("area gives the controller's share", async () => {
  const datapath = example('gcd_datapath.v');
  const options = { archs: ['multi'], seeds: 1 };
  const [[both], [alone], [other]] = await Promise.all(
    [area([GCD], { ...options, datapath }), area([GCD], options), area([datapath], { seeds: 1 })].map(
      async (report) => (await report).designs,
    ),
  );
  expect(both).toMatchObject(alone);
  expect(Math.abs(both.wholeCells - alone.cells - other.cells)).toBeLessThanOrEqual(3);
  expect(both.sharePercent).toBeCloseTo((100 * alone.cells) / both.wholeCells, 1);
  expect(both.wholeFmaxMHz).toBeLessThan(alone.fmaxMHz);
});

test('a suite runs it, and keeps a failure that repeats from its folder', async () => {
  const path = scratch({
    'gcd.yaml': readFileSync(GCD),
    'gcd.csv': 'go,finished,less\n0,0,0\n',
    'wrong.v': DATAPATH.replace('first | second', 'first'),
    'suite.yaml': `boards: [{ board: icebreaker, baud: 3000000 }]\narea: false\nsoak: { cycles: 100 }\nspecs:
      - { spec: gcd.yaml, datapath: ${JSON.stringify(example('gcd_datapath.v'))}, cycles: 100 }
      - { spec: gcd.yaml, datapath: wrong.v, model: ${JSON.stringify(example('gcd_model.ts'))} }`,
  });
  const { jobs } = await regress(path('suite.yaml'), { out: path('out'), seed: 1 });
  const wrong = jobs.find(({ arch }) => arch === 'multi with wrong.v');
  expect(jobs.find((job) => job !== wrong)).toMatchObject({
    result: 'pass',
    stimuli: [{ name: 'directed' }, { name: 'random' }],
  });
  expect(wrong.problems[0].message).toMatch(/^The datapath's result is 0 in cycle/);
  const { stdout, code } = await mtrom(split(wrong.kept.command).slice(1), {
    cwd: path(`out/${wrong.kept.folder}`),
  });
  expect([code, stdout]).toEqual([1, expect.stringContaining('shortest.csv')]);
});
