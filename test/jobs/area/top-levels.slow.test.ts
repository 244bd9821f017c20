import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { area } from '../../../harness/index.js';
import { areaCsv, formatArea } from '../../../harness/jobs/area/format.js';
import { areaPage } from '../../../harness/jobs/area/page.js';
import { mtrom } from '../../support/cli.js';
import { scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';

const PARTS = `module stage(input clk, input [3:0] d, output reg [3:0] q);
  always @(posedge clk) q <= {d[0] ^ d[1], d[1] & d[2], d[2] | d[3], ~d[3]};
endmodule
module parity(input [3:0] d, output p); assign p = ^d; endmodule`;

const TOP = `module top(input pad, input slow, input [3:0] d, inout sda, output reg seen, output p);
  wire fast; wire [3:0] x, y; reg [15:0] count;
  SB_PLL40_PAD #(.DIVR(0), .DIVF(63), .DIVQ(4), .FILTER_RANGE(1), .FEEDBACK_PATH("SIMPLE"))
    pll (.PACKAGEPIN(pad), .PLLOUTGLOBAL(fast), .RESETB(1'b1), .BYPASS(1'b0));
  stage first(fast, d, x), second(fast, x, y);
  parity check(y, p);
  assign sda = count[15] ? 1'b0 : 1'bz;
  always @(posedge slow) {seen, count} <= {sda, count + 16'd1};
endmodule`;

const PINS = { pad: 35, slow: 20, 'd[0]': 2, 'd[1]': 3, 'd[2]': 4, 'd[3]': 6, sda: 9, seen: 10, p: 11 };
const PCF = Object.entries(PINS)
  .map(([port, pin]) => `set_io ${port} ${pin}\n`)
  .join('');
const project = (files = {}) => scratch({ 'top.v': TOP, 'parts.v': PARTS, 'top.pcf': PCF, ...files });

test('files that need each other are one design, with an Fmax for each clock and a share for each instance', async () => {
  const path = project();
  const report = await area([path('parts.v'), path('top.v')], { seeds: 1 });
  const [{ clocks, instances, fmaxMHz, luts, ffs }, ...others] = report.designs;
  expect(others).toEqual([]);
  const speeds = Object.fromEntries(clocks.map((clock) => [clock.name, clock.fmaxMHz]));
  expect(Object.keys(speeds).sort()).toEqual(['fast', 'slow']);
  expect([speeds.slow < speeds.fast, fmaxMHz]).toEqual([true, speeds.slow]);
  expect(instances.toSorted((a, b) => a.path.localeCompare(b.path))).toEqual([
    { path: 'top', module: 'top', luts: luts - 9, ffs: 17 },
    { path: 'top.check', module: 'parity', luts: 1, ffs: 0 },
    { path: 'top.first', module: 'stage', luts: 4, ffs: 4 },
    { path: 'top.second', module: 'stage', luts: 4, ffs: 4 },
  ]);
  expect(ffs).toBe(25);
  for (const text of [formatArea(report), parseHTML(areaPage(report)).document.body.textContent]) {
    expect(text).toMatch(/top\.first\s*stage/);
    expect(text).toContain('shared equally');
  }
  expect(areaCsv(report)).toContain(`slow=${speeds.slow}`);
});

testWith(
  'yosys',
  'nextpnr-ice40',
  'icepack',
)("with a PCF, the figures are those of the user's own flow", async () => {
  const path = project();
  const tool = (name, ...args) => execFileSync(name, args, { cwd: path(), stdio: 'ignore' });
  tool('yosys', '-p', 'read_verilog top.v parts.v; synth_ice40 -top top -json top.json');
  tool('nextpnr-ice40', ...'--up5k --package sg48 --json top.json --pcf top.pcf --report own.json'.split(' '));
  const { utilization } = JSON.parse(readFileSync(path('own.json'), 'utf8'));
  const [design] = (await area([path('top.v'), path('parts.v')], { pcf: path('top.pcf'), seeds: 1 })).designs;
  expect(design.cells).toBe(utilization.ICESTORM_LC.used);
  expect(design.clocks.map(({ name }) => name).sort()).toEqual(['fast', 'slow']);
});

test('a pin that the package lacks is named with its line', async () => {
  const path = project({ 'top.pcf': PCF.replace('slow 20', 'slow 99') });
  await expect(area([path('top.v'), path('parts.v')], { pcf: path('top.pcf') })).rejects.toThrow(/top\.pcf:2: .*'99'/);
});

test('a top level that cannot be tested is still measured', async () => {
  const path = scratch({
    'boot.v': `module boot(input clk); reg [7:0] count; always @(posedge clk) count <= count + 1;
  SB_WARMBOOT warm(.BOOT(count[7]), .S1(1'b0), .S0(1'b1));
endmodule`,
  });
  const [design] = (await area([path('boot.v')], { seeds: 1 })).designs;
  expect(design).toMatchObject({ ffs: 8, fmaxMHz: expect.any(Number), togglesPerCycle: null });
});

const RAM = `module ram(input clk, we, input [13:0] a, input [15:0] d, output reg [15:0] q);
  reg [15:0] words[0:16383];
  always @(posedge clk) if (we) words[a] <= d; else q <= words[a];
endmodule`;

test('a module that does not fit is told of --spram, and never of --arch', async () => {
  const [{ problem }] = (await area([scratch({ 'ram.v': RAM })('ram.v')], { seeds: 1 })).designs;
  expect(problem).toMatch(/needs 64 block RAMs.*--spram/);
  expect(problem).not.toContain('--arch');
});

test('a suite holds SPRAMs to a budget, and places a top level on its pins', async () => {
  const suite = `specs:
- { spec: ram.v, spram: true, run: false, budget: { sprams: 0, dsps: 0 } }
- { spec: top.v, rtl: parts.v, run: false, area: { pcf: top.pcf } }`;
  const path = project({ 'ram.v': RAM, 'suite.yaml': suite });
  const {
    runs: [{ jobs }],
  } = JSON.parse((await mtrom(['regress', path('suite.yaml'), '--out', path('out'), '--json'])).stdout);
  expect(jobs.map(({ problems }) => problems.map(({ message }) => message))).toEqual([
    ['SPRAMs: 1, and the budget is at most 0'],
    [],
  ]);
  expect(jobs[1].instances).toContainEqual({ path: 'top.first', luts: 4, ffs: 4 });
});
