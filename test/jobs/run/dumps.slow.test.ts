// A difference that comes from a dump is never blamed on the design, and one that comes from the design always is.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fixture, scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';
import { testWith } from '../../support/tools.js';

const icarus = testWith('iverilog', 'vvp');
const fault = (name: string) => fixture(`faults/${name}`);
const text = (name: string) => readFileSync(fault(`verdicts/${name}`), 'utf8');

/** Runs `built` against Icarus's dump of `design`. An error comes back as its exit code and message. */
function replay(design: string, bench: string, built = design) {
  const path = scratch({ 'sim.v': design, 'tb.v': bench, 'built.v': built });
  execFileSync('iverilog', ['-g2012', '-o', 'sim', 'tb.v', 'sim.v'], { cwd: path() });
  execFileSync('vvp', ['-n', 'sim'], { cwd: path() });
  return runOnNetlist(path('built.v'), { vectors: path('tb.vcd') }).catch(({ exitCode, message }) => ({
    result: `exit ${exitCode}`,
    message,
  }));
}

icarus.for([
  ['edge-at-time-zero', 'tick.v', { result: 'pass', cycles: 20 }],
  ['wrong-scope-advice', 'sync2.v', { result: 'pass', checkedCycles: 60 }],
  [
    'input-races-edge',
    'dly.v',
    { result: 'exit 2', message: expect.stringContaining('d changes together with the clock at time 5') },
  ],
])('%s', async ([folder, file, verdict]) => {
  expect(await replay(text(`${folder}/${file}`), text(`${folder}/tb.v`))).toMatchObject(verdict);
});

test('a parameter that differs is named, and the flag mends it', async () => {
  const [design, vectors] = ['cnt.v', 'tb.vcd'].map((name) => fault(`verdicts/parameter/${name}`));
  await expect(runOnNetlist(design, { vectors })).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining('Give --param STEP=3.'),
  });
  expect(await runOnNetlist(design, { vectors, params: { STEP: 3 } })).toMatchObject({ result: 'pass', warnings: [] });
});

describe('dialects', () => {
  const replayDump = (name: string) => runOnNetlist(fault('dumps/pass.v'), { vectors: fault(`dumps/${name}.vcd`) });

  test.for(['whole', 'bit_by_bit', 'migen', 'pymtl3'])('%s passes', async (name) => {
    expect(await replayDump(name)).toMatchObject({ result: 'pass', checkedCycles: 1 });
  });

  test("Amaranth's enum says what to do", () =>
    expect(replayDump('amaranth_enum')).rejects.toThrow('dump a plain 4-bit signal'));
});

const SUM = `module sum(input clk, rst, add, input [3:0] d, output reg [3:0] total = 0, output reg [3:0] last = 0);
  always @(posedge clk) if (rst) total <= 0; else if (add) total <= total + d;
  always @(posedge clk) last <= d;
endmodule`;

const benchWith = (clock: string, stimulus: string, start = '') => `module tb;
  reg clk, rst = 0, add = 1; reg [3:0] d = 1; wire [3:0] total, last; integer i;
  sum dut(clk, rst, add, d, total, last);
  initial begin ${start} $dumpfile("tb.vcd"); $dumpvars(0, tb); end
  initial begin ${clock} forever #5 clk = ~clk; end
  initial begin for (i = 0; i < 80; i = i + 1) begin ${stimulus} end $finish; end
endmodule`;

const AWAY = '@(negedge clk) {add, d} = $random; rst = i == 40;';
const BENCHES = {
  'drives away from the edge': benchWith('clk = 0;', AWAY),
  'drives with <= at the edge': benchWith('clk = 0;', '@(posedge clk) {add, d} <= $random; rst <= i == 40;'),
  'starts its clock high': benchWith('clk = 1;', AWAY),
  'raises its clock at time 0': benchWith('#0 clk = 1;', AWAY),
  'starts its dump late, before a reset': benchWith('clk = 0;', AWAY, '#302;'),
};

icarus.for(Object.keys(BENCHES))('a bench that %s passes the right design, and fails a wrong one', async (name) => {
  expect(await replay(SUM, BENCHES[name])).toMatchObject({ result: 'pass' });
  expect(await replay(SUM, BENCHES[name], SUM.replace('total + d', 'total ^ d'))).toMatchObject({ result: 'mismatch' });
});

icarus('an input that is taken a cycle late is no race', async () => {
  const late = SUM.replace(
    'always @(posedge clk) last <= d;',
    'reg [3:0] r = 0; always @(posedge clk) {last, r} <= {r, d};',
  );
  const bench = BENCHES['drives with <= at the edge'];
  expect(await replay(SUM, bench, late)).toMatchObject({ result: 'mismatch' });
});

icarus.for([
  ['with = after the edge', benchWith('clk = 0;', '@(posedge clk) {add, d} = $random;')],
  ['with = at the time of the edge', benchWith('clk = 0;', '#5 {add, d} = $random; #5;')],
  ['a reset with = at the edge', benchWith('clk = 0;', '@(posedge clk) rst = i % 5 == 4;')],
  ['a dump that starts late and has no reset', benchWith('clk = 0;', '@(negedge clk) d = $random;', '#302;')],
])('a right design is not blamed for a bench that drives %s', async ([, bench]) => {
  expect((await replay(SUM, bench)).result).toMatch(/^(?:pass|exit 2)$/);
});
