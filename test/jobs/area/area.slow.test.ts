import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseHTML } from 'linkedom';
import Papa from 'papaparse';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../../harness/common/package.js';
import { loadController } from '../../../harness/controller/load.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { singleSource, standardDut } from '../../../harness/fpga/dut.js';
import { placeAlone } from '../../../harness/fpga/ice40/place.js';
import { synthesise } from '../../../harness/fpga/ice40/synthesise.js';
import { measureActivity } from '../../../harness/jobs/area/activity.js';
import { areaCsv, formatArea } from '../../../harness/jobs/area/format.js';
import { measureArea } from '../../../harness/jobs/area/measure.js';
import { areaPage } from '../../../harness/jobs/area/page.js';
import { controllerVerilog } from '../../../harness/jobs/generate.js';
import { layOut } from '../../../harness/vectors/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';

const SPEC = example('four_loops.yaml');
const OPTIONS = { archs: ['multi'], board: 'icestick' };

testWith(
  'yosys',
  'nextpnr-ice40',
  'icepack',
)("the counts are those of Yosys's own statistics", async () => {
  const controller = await loadController(SPEC);
  const [design] = (await measureArea([controller.spec], OPTIONS)).designs;
  const cwd = scratch({ 'four_loops.v': (await controllerVerilog({ controller })).verilog })();
  const log = execFileSync('yosys', ['-p', 'read_verilog four_loops.v; synth_ice40'], { cwd, encoding: 'utf8' });
  const lines = log.slice(log.lastIndexOf('Printing statistics')).split('\n');
  const count = (type) =>
    lines.filter((line) => line.includes(type)).reduce((sum, line) => sum + Number(/ \d+/.exec(line)), 0);
  expect(design).toMatchObject({ luts: count('SB_LUT4'), ffs: count('SB_DFF'), carries: 0, brams: 0 });
  expect(design).toMatchObject({ rows: 20, romBits: 20 * 16, clockLoad: design.ffs });
  expect(design.luts).toBeGreaterThan(0);
});

test('toggles are those of the controller alone, under the seeded vectors', async () => {
  // Two nets, each of which changes when the input has.
  const verilog = `module two(input clk, rst, en, a, output reg p, q);
    always @(posedge clk) begin p <= a; q <= p; end
  endmodule`;
  const ports = { name: 'two', inputs: layOut([{ name: 'a', width: 1 }]), outputs: [] };
  const { netlist } = await placeAlone(await synthesise(singleSource(verilog, 'two')), await loadBoard('icestick'), 1);
  const levels = [...randomStimulus(ports.inputs.length, 1, 5000)].flat().map(({ inputs }) => inputs);
  const changes = levels.filter((level, cycle) => level !== (levels[cycle - 1] ?? 0n)).length;
  const { togglesPerCycle, clockLoad } = await measureActivity(netlist, standardDut(ports, verilog));
  expect(Math.abs(togglesPerCycle - (2 * changes) / 5000)).toBeLessThan(0.006);
  expect(clockLoad).toBe(2);
});

test('Fmax is the median of its seeds, with their range', async () => {
  const controller = await loadController(SPEC);
  const report = await measureArea([controller.spec], OPTIONS);
  const synthesis = await synthesise(singleSource((await controllerVerilog({ controller })).verilog, 'four_loops'));
  const speeds = [];
  for (const seed of report.seeds)
    speeds.push((await placeAlone(synthesis, await loadBoard('icestick'), seed)).fmaxMHz);
  const [low, middle, high] = speeds.sort((a, b) => a - b);
  expect(report.designs[0]).toMatchObject({ fmaxMHz: middle, fmaxRangeMHz: [low, high] });
});

test('a design that explodes or does not fit is reported, and the others go on', async () => {
  const long = readDefinition({
    name: 'long',
    resources: { q: 1 },
    flow: [...Array(1300).fill({ do: {} }), { do: { q: 1 } }],
  });
  const tooLarge = await measureArea([long, SPEC], OPTIONS);
  expect(tooLarge.designs).toMatchObject([
    { ffs: 1302, fmaxMHz: null, togglesPerCycle: null, problem: expect.stringContaining('does not fit icestick') },
    { name: 'four_loops', fmaxMHz: expect.any(Number) },
  ]);
  const exploding = await measureArea([example('four_long_loops.yaml')], { archs: ['single'] });
  expect(exploding.designs).toMatchObject([{ cells: null, problem: expect.stringMatching(/more than [\d,]+ states/) }]);
});

describe('the outputs', () => {
  const stored = (extension) => readFileSync(packagePath(`test/fixtures/area-v1.${extension}`), 'utf8');
  const report = JSON.parse(stored('json'));

  test('of the command have the fields of format 1', async () => {
    const path = scratch();
    const flags = [
      '--arch',
      'multi',
      '--board',
      'icestick',
      '--json',
      '--csv',
      path('a.csv'),
      '--html',
      path('a.html'),
    ];
    const result = JSON.parse((await mtrom(['area', SPEC, ...flags])).stdout);
    expect(Object.keys(result)).toEqual(Object.keys(report));
    const { dsps, sprams, ...released } = result.designs[0];
    expect([Object.keys(released), dsps, sprams]).toEqual([Object.keys(report.designs[0]), 0, 0]);
    const [row] = Papa.parse(readFileSync(path('a.csv'), 'utf8'), { header: true, dynamicTyping: true }).data;
    expect(Object.keys(row).join()).toBe(`${stored('csv').split(/\r?\n/)[0]},dsps,sprams`);
    expect(row).toMatchObject({ name: 'four_loops', cells: result.designs[0].cells, seeds: '1 2 3' });
    expect(readFileSync(path('a.html'), 'utf8')).toContain('<svg');
    expect(areaCsv(report)).toBe(stored('csv'));
  });

  test('show a gap as a gap, with its reason, and call toggles a stand-in', () => {
    const { document } = parseHTML(areaPage(report));
    for (const text of [formatArea(report), document.body.textContent]) {
      expect(text).toMatch(/more than [\d,]+ states/);
      expect(text).toContain('Toggles stand in for power');
    }
    expect(formatArea(report)).toMatch(/^four_long_loops +single( +-){11}$/m);
    expect([...document.querySelectorAll('svg')].map((svg) => svg.textContent.includes('not measured'))).toEqual(
      Array(4).fill(true),
    );
  });

  test("keep a user's file name as text", () => {
    const file = '=1+1"><img src=x>.yaml';
    const odd = { ...report, designs: [report.designs[0], { ...report.designs[0], file }] };
    expect(parseHTML(areaPage(odd)).document.querySelector('img')).toBeNull();
    expect(Papa.parse(areaCsv(odd), { header: true }).data[1].file).toBe(`'${file}`);
  });
});
