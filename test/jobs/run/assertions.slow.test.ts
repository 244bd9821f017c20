import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { area, prove, run } from '../../../harness/index.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';

const HEAD =
  'module m(input clk, rst, input [15:0] a, output reg [15:0] q);\nalways @(posedge clk) q <= rst ? 0 : q + 1;\n';
/** The body starts on line 3. */
const writeModule = (body, others = {}) => scratch({ 'm.sv': `${HEAD}${body}\nendmodule`, ...others });
const FIFO = readFileSync(example('stream_fifo.v'), 'utf8');
const defines = { FORMAL: 1 };

describe('a run', () => {
  test.for([
    ['always @(posedge clk) if (!rst && $rose(q[3])) assert ($past(q) == 6);', 8],
    ['always @(posedge clk) if (!rst) assert (!$fell(q[3]));', 16],
    ['always @* if (!$initstate) assert (q != 0 && q != 9 || $initstate);', 0],
    [
      'reg [3:0] n; always @(posedge clk or posedge rst) if (rst) n <= 0; else begin n <= n + 1; assume (a[0]); assert (n != 9); end',
      9,
    ],
    ['p: assert property (@(posedge clk) disable iff (rst) q == 20 |=> q == 22);', 21],
  ] as const)('names the first cycle in which %s fails', async ([body, cycle]) => {
    const path = writeModule(body);
    const failure = { at: `${path('m.sv')}:3`, cycle };
    expect(await runOnNetlist(path('m.sv'), { cycles: 100 })).toMatchObject({ result: 'failed', failure });
  });

  test('names each assertion that it does not check, and checks the others', async () => {
    const path = writeModule(
      [
        'assert property (@(posedge clk) q == 1 |-> ##2 q == 0);',
        'always @(posedge clk) assert (!$isunknown(q));',
        'always @(posedge clk) assert ($no_such_function(q));',
        'always @(posedge clk) if (!rst) assert (q < 1000);',
        'property named; q != 5000; endproperty assert property (named);',
        'always @(posedge clk) assert (some.instance.wire_);',
        '`ifndef SYNTHESIS\nalways @(posedge clk) assert (0);\n`endif',
      ].join('\n'),
    );
    const { result, assertions, warnings } = await runOnNetlist(path('m.sv'), { cycles: 100 });
    expect([result, assertions!.checked]).toEqual(['pass', 1]);
    const named = warnings
      .filter((warning) => warning.includes('not checked'))
      .join()
      .match(/(?<=m\.sv:)\d+/g);
    expect(named!.sort()).toEqual(['10', '3', '4', '5', '7', '8']);
  });

  test.for([
    ['always @(posedge clk) if (q == 5000) assert (a);', 'No assertion was enabled in any of 100 cycles'],
    [
      'assume property (@(posedge clk) a[0] |-> ##1 a[0]);\nalways @* assert (q < 9);',
      'm.sv:3 could not be applied, which may be why',
    ],
    [
      'always @* assume (a != 0);\nalways @(posedge clk) if (!rst) assert ($past(a) != 0);',
      "mtrom's own reset, with all inputs at 0",
    ],
    ['`ifdef FORMAL\nalways @* assert (q < 9);\n`endif', 'Its assertions need --define FORMAL.'],
  ])('gives no verdict on %s', async ([body, words]) => {
    await expect(runOnNetlist(writeModule(body)('m.sv'), { cycles: 100 })).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringContaining(words),
    });
  });

  test.for([{ soak: true }, {}])('is refused where almost no vector is legal: %o', async (options) => {
    const path = writeModule('always @* if (!rst) assume (a == q + 999);\nalways @* assert (q != a + 5);');
    await expect(runOnNetlist(path('m.sv'), { ...options, cycles: 5000 })).rejects.toThrow(
      /m.sv:3: only \d+ of [\d,]+ random vectors met the assumptions/,
    );
  });

  test('reports what came first, of a mismatch and a failure, and checks held cycles', async () => {
    const vectors = (wrong) =>
      ['a,q', ...Array.from({ length: 900 }, (_, cycle) => `0,${cycle === wrong ? 0 : cycle}`)].join('\n');
    const path = writeModule('always @(posedge clk) if (!rst) assert (q != 500);', {
      'early.csv': vectors(499),
      'late.csv': vectors(501),
      'none.csv': vectors(-1),
    });
    expect(await runOnNetlist(path('m.sv'), { vectors: path('early.csv') })).toMatchObject({
      result: 'mismatch',
      cycles: 500,
    });
    for (const file of ['late.csv', 'none.csv'])
      expect(await runOnNetlist(path('m.sv'), { vectors: path(file) })).toMatchObject({
        result: 'failed',
        failure: { cycle: 500 },
      });
  });

  test('checks them beside a model, in a soak too, and in a datapath', async () => {
    const model = () => {
      let q = 0;
      return { reset: () => void (q = 0), step: () => ({ q: q++ % 65536 }) };
    };
    const path = writeModule('always @(posedge clk) if (!rst) assert (q != 700);');
    expect(await runOnNetlist(path('m.sv'), { model: model(), soak: true, cycles: 700 })).toMatchObject({
      result: 'pass',
      assertions: { checked: 1 },
    });
    expect((await runOnNetlist(path('m.sv'), { model: model(), soak: true, cycles: 900 })).failure!.cycle).toBe(700);

    const text = readFileSync(example('gcd_datapath.v'), 'utf8').replace(
      'endmodule',
      'always @* assert (first != 3);\nendmodule',
    );
    const datapath = scratch({ 'gcd_datapath.v': text })('gcd_datapath.v');
    expect(await runOnNetlist(example('gcd.yaml'), { datapath, model: example('gcd_model.ts') })).toMatchObject({
      result: 'failed',
    });
  });

  test('takes a module that has only assertions to show, and area leaves them out', async () => {
    const path = scratch({
      'w.sv':
        'module w(input clk, input [3:0] a); reg [3:0] was = 0;\nalways @(posedge clk) begin was <= a; assert (was + a != 30); end endmodule',
    });
    expect((await runOnNetlist(path('w.sv'))).failure!.at).toBe(`${path('w.sv')}:2`);
    const [plain, formal] = await Promise.all(
      [{}, { defines }].map((options) => area([example('stream_fifo.v')], options)),
    );
    expect(formal.designs[0].ffs).toBe(plain.designs[0].ffs);
  });
});

test('the waveforms of a late failure come from the state of the board, its RAM included', async () => {
  // The sum of all words that have passed depends on each one that lay in the RAM.
  const extra = `reg [17:0] age = 0; reg [31:0] sum = 0; reg spare = 1;
    always @(posedge clk) begin age <= age + 1; spare <= !spare; if (out_valid && out_ready) sum <= sum + out_data; assert (age != 250000); end`;
  const path = scratch({
    'fifo.v': FIFO.replace('reg has_past = 0;', `$&\n${extra}`).replace('ADDRESS_BITS = 4', 'ADDRESS_BITS = 9'),
  });
  const options = { defines, soak: true, cycles: 300_000, baud: 3_000_000 };
  const late = await run(path('fifo.v'), { ...options, vcd: path('late.vcd') });
  expect(late).toMatchObject({ result: 'failed', target: 'virtual', failure: { cycle: 249_999 } });
  expect(late.replay).toContain('cycles 248976 to 249999');
  expect(late.replay).toContain('read from the board');

  await runOnNetlist(path('fifo.v'), { defines, cycles: 250_000, vcd: path('whole.vcd') });
  const readLast = (file, name) => {
    const text = readFileSync(path(file), 'latin1');
    const [, code] = new RegExp(`module source[^]*?\\$var wire \\d+ (\\w+) ${name} `).exec(text.slice(0, 50_000))!;
    return [...text.slice(-30_000).matchAll(new RegExp(`^(?:b(\\w+) |([01]))${code}$`, 'gm'))]
      .slice(-5)
      .map((match) => match[1] ?? match[2]);
  };
  for (const name of ['sum', 'out_data', 'spare']) {
    expect(readLast('late.vcd', name)).toHaveLength(5);
    expect(readLast('late.vcd', name)).toEqual(readLast('whole.vcd', name));
  }
});

describe('a proof', () => {
  const params = { WIDTH: 2, ADDRESS_BITS: 2 };

  test('holds under the assumptions, and its counterexample fails a run', async () => {
    expect((await prove(example('stream_fifo.v'), { defines, params })).result).toBe('proven');
    const path = scratch({ 'fifo.v': FIFO.replace('!level[ADDRESS_BITS]', '1') });
    const proof = await prove(path('fifo.v'), { defines, params, witness: path('w.csv') });
    expect(proof.result).toBe('different');
    const { failure } = await runOnNetlist(path('fifo.v'), { defines, params, vectors: path('w.csv') });
    expect(failure).toMatchObject({ at: proof.failure!.at, cycle: proof.cycle });
  });

  test.for([
    ['always @* assume (a < 9);\nalways @* assert (a != 9);', 'proven'],
    ['always @* assume (a < 10);\nalways @* assert (a != 9);', 'different'],
    ['reg kept;\nalways @(posedge clk) begin kept <= kept && !a[0]; if (!rst) assert (!kept); end', 'unproven'],
    ['(* anyconst *) reg [15:0] k;\nalways @* assert (k != 7);', 'unproven'],
    ['(* anyconst *) reg [15:0] k;\nalways @(posedge clk) if (!rst) assert (k == $past(k));', 'proven'],
    ['(* anyconst *) reg [15:0] k;\nalways @* begin assume (k > 9); assert (k != 7); end', 'proven'],
    ['always @* assert (a == a);\nassert property (@(posedge clk) a |-> ##2 0);', 'unproven'],
  ])('of %s is %s', async ([body, result]) => {
    expect((await prove(writeModule(body)('m.sv'))).result).toBe(result);
  });

  test.for([
    'always @* assume (!rst);',
    'always @* assume (rst);',
    'always @* begin assume (a < 3); assume (a > 5); end',
    'reg [2:0] age = 0; always @(posedge clk) age <= age + 1; always @* assume (age != 5);',
  ])('is not given where %s leaves no run', async (assumption) => {
    const proof = await prove(writeModule(`${assumption}\nalways @* assert (q != 9);`)('m.sv'));
    expect(proof).toMatchObject({ result: 'unproven', reason: expect.stringContaining('allow no run') });
  });
});

test('a suite has a failure in JUnit and on its page, with a command that repeats it', async () => {
  const path = writeModule('always @(posedge clk) if (!rst) assert (q != 30);', {
    'suite.yaml': 'specs: [{ spec: m.sv, area: false }]',
  });
  expect((await mtrom(['regress', 'suite.yaml', '--out', 'out'], { cwd: path() })).code).toBe(1);
  for (const report of ['junit.xml', 'index.html'])
    expect(readFileSync(path(`out/${report}`), 'utf8')).toMatch(
      /assertion failed[^]*m\.sv:3: the assertion failed in cycle 30[^]*mtrom run m\.sv/,
    );
  const [{ kept }] = JSON.parse(readFileSync(path('out/run.json'), 'utf8')).jobs;
  const again = await mtrom([...kept.command.split(' ').slice(1), '--json'], { cwd: path(`out/${kept.folder}`) });
  expect([again.code, JSON.parse(again.stdout).failure.cycle]).toEqual([1, 30]);
});
