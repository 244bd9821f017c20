import { readdirSync } from 'node:fs';
import { split } from 'shlex';
import { describe, expect, test } from 'vitest';
import { formatRun } from '../../harness/index.js';
import { mtrom } from '../support/cli.js';
import { example, scratch } from '../support/files.js';
import { FAST } from '../support/link.js';
import { runOnNetlist } from '../support/netlist.js';
import { setEnv } from '../support/programs.js';
import { testWith } from '../support/tools.js';
import { bench, COUNTER, SOUND } from './benches.js';

const icarus = testWith('iverilog', 'vvp');
const verilator = testWith('verilator', 'make', 'g++');

async function run(files, options = {}) {
  const path = scratch({ 'counter.v': COUNTER, ...files });
  const told = [];
  const { rtl = [], testbench = 'tb.v', design = 'counter.v', ...rest } = options;
  const before = readdirSync(path(), { recursive: true });
  const settings = {
    ...SOUND,
    rtl: rtl.map((file) => path(file)),
    ...(testbench && { testbench: path(testbench) }),
    ...rest,
  };
  const result = await runOnNetlist(path(design), { ...settings, onProgress: (line) => told.push(line) }).catch(
    ({ exitCode, message }) => ({ exitCode, message: message.replaceAll(`${path()}/`, '') }),
  );
  expect(readdirSync(path(), { recursive: true })).toEqual(before);
  return { ...result, told: told.join('\n') };
}

describe.for([
  ['icarus', icarus],
  ['verilator', verilator],
])('under %s', ([simulator, test]) => {
  test('a bench gives its parameters, reads and writes its files, and has its own dump set aside', async () => {
    const more = `integer f; reg [7:0] m [0:1]; reg [7:0] n;
      for (genvar i = 0; i < 1; i = i + 1) begin : lane counter #(.STEP(8'sd2), .W(W + 1), .FILE("../data/rom.hex")) other (clk, rst, en, , ); end
      initial begin $readmemh("own.hex", m); f = $fopen("out.txt", "w"); $dumpfile("tb.vcd"); $dumpvars(0, tb); #50 $dumpoff; end`;
    const last = 'f = $value$plusargs("n=%d", n); if (m[1] !== 7 || n !== 3) $fatal; else $stop';
    const files = {
      'sim/tb.v': `\`include "x.vh"\n${bench({ more, last })}`,
      'sim/x.vh': '',
      'sim/own.hex': '0 7\n',
      'data/rom.hex': 'a5 5a\n',
    };
    const result = await run(files, {
      simulator,
      testbench: 'sim/tb.v',
      instance: 'other',
      params: { W: 4 },
      plusargs: ['n=3'],
    });
    expect(result, result.failure?.message).toMatchObject({ result: 'pass', cycles: 20, stimulus: { kind: 'bench' } });
    expect(result.told).toMatch(
      /Testing its tb\.lane\[0\]\.other \(counter\) with (?=.*\bW=(32'h)?5)(?=.*STEP=8's?h2)(?=.*FILE="\.\.\/data\/rom\.hex")/,
    );
  });

  test('$error is a failure, with its place and its words', async () => {
    const result = await run({ 'tb.v': bench({ last: '$error("q is %0d", q)' }) }, { simulator, failOn: 'never' });
    expect(result).toMatchObject({ result: 'failed', cycles: 0, failure: { at: expect.stringMatching(/tb\.v:7$/) } });
    expect(formatRun(result)).toMatch(
      /^FAILED counter: .*tb\.v failed in simulation, so nothing ran on a board\n\n.*q is 10/,
    );
  });

  test('several instances are listed, and a bench that does not compile blames no design', async () => {
    const twice = await run({ 'tb.v': bench({ more: 'counter b (clk, rst, en, , );' }) }, { simulator });
    expect(twice.message).toMatch(/Give --instance one of (?=.*tb\.dut \(counter\))(?=.*tb\.b \(counter\))/);
    const broken = await run({ 'tb.v': bench({ more: 'wire = ;' }) }, { simulator });
    expect(broken).toMatchObject({
      exitCode: 2,
      message: expect.stringMatching(/^tb\.v:6: .* cannot compile the bench/),
    });
  });
});

icarus(
  'what synthesis reads in another way is a mismatch, at a time of the bench, and its command repeats it',
  async () => {
    const path = scratch({ 'counter.v': COUNTER, 'tb.v': bench() });
    const flags = ['--testbench', 'tb.v', '--define', 'SKEW=1', '--board', FAST.board, '--baud', `${FAST.baud}`];
    const { code, stdout } = await mtrom(['run', 'counter.v', ...flags], { cwd: path() });
    expect([code, stdout]).toEqual([
      1,
      expect.stringContaining('In cycle 3 (tb.v at 35 ns), output q: the simulation had 61, but the board gave 62.'),
    ]);
    const again = await mtrom([...split(stdout.split('To repeat it: mtrom ')[1]), '--json'], { cwd: path() });
    expect(JSON.parse(again.stdout)).toMatchObject({ result: 'mismatch', target: 'virtual', mismatch: { cycle: 3 } });
  },
);

icarus('a bench that fails is exit 1, and never a result from a port', async () => {
  const path = scratch({ 'counter.v': COUNTER, 'tb.v': bench({ last: '$fatal(1, "stuck")' }) });
  const { code, stdout } = await mtrom(
    ['run', 'counter.v', '--testbench', 'tb.v', '--board', 'icestick', '--port', path('tty'), '--json'],
    { cwd: path() },
  );
  expect([code, JSON.parse(stdout)]).toMatchObject([
    1,
    { result: 'failed', target: 'virtual', failure: { at: 'tb.v:7', message: expect.stringContaining('stuck') } },
  ]);
});

icarus.for([
  ['includes the design', { 'tb.v': `\`include "counter.v"\n${bench()}` }, {}],
  [
    'finds its models beside it',
    { 'tb.v': bench({ more: 'probe p (q);' }), 'probe.v': 'module probe(input [5:0] q); endmodule' },
    {},
  ],
  [
    'is caught by a glob, with others',
    { 'a_tb.v': 'module a_tb; class c; nonsense endmodule', 'tb.v': bench(), 'z.v': 'module z(input a); ? endmodule' },
    { design: 'a_tb.v', rtl: ['counter.v', 'tb.v', 'z.v'] },
  ],
  ['is the only one in a list', { 'all.f': 'tb.v counter.v', 'tb.v': bench() }, { design: 'all.f', testbench: '' }],
  [
    'agrees with a --param',
    { 'tb.v': bench({ settings: ".W(6), .STEP(-8'sd3)" }).replace('parameter W', 'localparam W') },
    { params: { W: '0x6' } },
  ],
])('a bench that %s passes', async ([, files, options]) => {
  expect(await run(files, options)).toMatchObject({ result: 'pass', cycles: 20, checkedCycles: 20 });
});

icarus("a core's bench gets the target's parameters", async () => {
  const core = `CAPI=2:\nname: ::counter\nfilesets: {rtl: {files: [counter.v], file_type: verilogSource}, tb: {files: [tb.v], file_type: verilogSource}}
targets: {default: {filesets: [rtl]}, sim: {filesets: [rtl, tb], toplevel: tb, parameters: [W=5]}}\nparameters: {W: {datatype: int, paramtype: vlogparam}}`;
  const result = await run({ 'c.core': core, 'tb.v': bench() }, { design: 'c.core', testbench: '', target: 'sim' });
  expect([result.result, result.told]).toEqual(['pass', expect.stringMatching(/\bW=5/)]);
});

icarus('a race is played as the simulator settled it, and hides no difference', async () => {
  const files = { 'tb.v': bench({ more: 'initial begin #65 en = 0; #20 en = 1; #30 en = 0; #10 en = 1; end' }) };
  expect(await run(files)).toMatchObject({
    result: 'pass',
    checkedCycles: 20,
    warnings: expect.arrayContaining([expect.stringContaining('en changes together with the clock')]),
  });
  expect(await run(files, { defines: { SKEW: 1 } })).toMatchObject({ result: 'mismatch' });
});

icarus.for([
  [0, { result: 'pass', cycles: 4 }],
  [1, { result: 'mismatch', mismatch: { cycle: 3, at: expect.stringMatching(/tb\.v at 30 ns$/) } }],
])('a module with no clock has a cycle for each state of its inputs: skew %i', async ([SKEW, expected]) => {
  const files = {
    'half.v':
      'module half(input a, b, output [1:0] y); assign #1 y = a + b `ifdef SYNTHESIS + (a & b & `SKEW) `endif; endmodule',
    'tb.v':
      'module tb; reg [1:0] n = 0; half h (n[0], n[1], ); initial begin repeat (3) #10 n = n + 1; #10 $finish; end endmodule',
  };
  expect(await run(files, { design: 'half.v', defines: { SKEW } })).toMatchObject(expected);
});

icarus.for([
  [
    bench().replace('$finish', '$display("on")'),
    { benchTimeout: 0.5 },
    /^tb\.v: the bench had not ended after 0\.5 s[^]*\n {2}on$/,
  ],
  [bench({ more: 'reg m [0:1]; initial $readmemh("gone.hex", m);' }), {}, /a memory's file is missing/],
  [bench(), { params: { STEP: 5 } }, /the bench gives tb\.dut STEP=.*, and not 5/],
  [bench({ more: 'initial #50 dut.q = 9;' }), {}, /tb\.v:6 sets q inside the design, which no board can be given/],
  [bench(), { params: { NO: 5 } }, /neither the bench nor tb\.dut has a parameter NO/],
  [bench(), { instance: 'tb.dot' }, /unknown instance "tb\.dot"\. Did you mean "tb\.dut"/],
  ['module tb; endmodule', {}, /the bench has no instance of a module of counter\.v/],
  [bench(), { cycles: 5 }, /does not go with --cycles/],
  [bench(), { failOn: '(' }, /^--fail-on: /],
])('case %# is bad input', async ([text, options, message]) => {
  expect(await run({ 'tb.v': text }, options)).toMatchObject({ exitCode: 2, message: expect.stringMatching(message) });
});

verilator("a test command's dump gives the parameters", async () => {
  const path = scratch({
    'counter.v': COUNTER,
    'tb.v': bench({ more: 'initial begin $dumpfile("tb.vcd"); $dumpvars; end' }),
  });
  const testCommand = `cd '${path()}' && verilator --binary --trace -Wno-fatal -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' tb.v counter.v && obj_dir/Vtb`;
  expect(await runOnNetlist(path('counter.v'), { ...SOUND, testCommand, vectors: path('tb.vcd') })).toMatchObject({
    result: 'pass',
    cycles: 20,
  });
});

test('a simulator that is missing is named with its package, and a spec takes no bench', async () => {
  await expect(runOnNetlist(example('gcd.yaml'), { testbench: 'tb.v' })).rejects.toThrow(
    'A bench is for a Verilog file',
  );
  setEnv('PATH', scratch()());
  expect(await run({ 'tb.v': bench() })).toMatchObject({
    exitCode: 3,
    message: expect.stringContaining('Install the package iverilog'),
  });
});
