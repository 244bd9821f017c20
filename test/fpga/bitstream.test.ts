import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { DesignError } from '../../harness/common/errors.js';
import { loadBoard } from '../../harness/fpga/boards/load.js';
import { singleSource, standardDut } from '../../harness/fpga/dut.js';
import { buildBitstream } from '../../harness/fpga/ice40/bitstream.js';
import { explainPlacement } from '../../harness/fpga/ice40/nextpnr.js';
import { placeAlone } from '../../harness/fpga/ice40/place.js';
import { synthesise } from '../../harness/fpga/ice40/synthesise.js';
import { ToolError } from '../../harness/fpga/tools/process.js';
import { buildDesign } from '../../harness/jobs/build.js';
import { layOut } from '../../harness/vectors/ports.js';
import { mtrom } from '../support/cli.js';
import { example, scratch } from '../support/files.js';
import { fakePrograms, privateCache } from '../support/programs.js';
import { slow } from '../support/tiers.js';
import { testWith } from '../support/tools.js';

const SPEC = example('four_loops.yaml');
const icestick = await loadBoard('icestick');

slow('the shell with a small controller leaves a third of an HX1K free', async () => {
  const build = await buildDesign(SPEC, { board: 'icestick' });
  expect(build.cellsAvailable).toBe(1280);
  expect(build.cells).toBeGreaterThan(41);
  expect(build.cells).toBeLessThanOrEqual((2 / 3) * 1280);
  expect(build.logs.map(existsSync)).toEqual([true, true, true]);
});

slow('two controllers of the same widths have most of the shell in the same places', async () => {
  const placesOf = async (arch) => {
    const { netlist } = await buildDesign(SPEC, { arch });
    const cells = Object.entries(JSON.parse(readFileSync(netlist, 'utf8')).modules.top.cells);
    return cells.flatMap(([name, { attributes }]) => (name.startsWith('shell.') ? name + attributes.NEXTPNR_BEL : []));
  };
  const [first, second] = [await placesOf('multi'), new Set(await placesOf('fsms'))];
  expect(first.filter((place) => second.has(place)).length / first.length).toBeGreaterThan(0.6);
});

slow.for([
  ['multi', false],
  ['single', true],
])("a build of %s spends time on Yosys's mapping of RAM only where it may have some", async ([arch, mapsRam]) => {
  const { logs } = await buildDesign(example('explicit_join.yaml'), { arch });
  expect(readFileSync(logs[0], 'utf8').includes('brams_map.v')).toBe(mapsRam);
});

slow('mtrom build gives the cached bitstream of the same flags, from and to any folder', async () => {
  const build = await buildDesign(SPEC);
  const path = scratch({ 'my specs/four loops.yaml': readFileSync(SPEC) });
  const { stdout, stderr } = await mtrom(['build', 'four loops.yaml', '-o', 'out $x/a.bin', '--json'], {
    cwd: path('my specs'),
  });
  expect(JSON.parse(stdout)).toMatchObject({ buildId: build.id, board: 'icebreaker', baud: 1e6, cached: true });
  expect(stderr).toBe('');
  const bitstream = readFileSync(path('my specs/out $x/a.bin'));
  expect(bitstream.equals(readFileSync(build.bitstream))).toBe(true);
  expect(bitstream.includes(Buffer.from('7eaa997e', 'hex')), "the iCE40's preamble").toBe(true);
});

describe('with stand-ins for nextpnr and icepack', () => {
  const test = testWith('yosys');
  const ports = { name: 'c', inputs: [], outputs: layOut([{ name: 'q', width: 1 }]) };
  const dutOf = (value = '0') =>
    standardDut(ports, `module c(input clk, rst, en, output q); assign q = ${value}; endmodule`);
  const design = dutOf();

  function tools({ version = '0.40', fmax = 50, pack = 'echo bits > "$2"', whenPreplaced = ':' } = {}) {
    const usage = { used: 9, available: 1280 };
    const report = { utilization: { ICESTORM_LC: usage, ICESTORM_RAM: usage }, fmax: { clk: { achieved: fmax } } };
    fakePrograms({
      'nextpnr-ice40': `echo '(Version ${version})'; [ "$1" = -V ] && exit
        echo '${JSON.stringify(report)}' > report.json
        sed 's/"type":/"attributes":{"NEXTPNR_BEL":"X1"},&/g' netlist.json > routed.json
        if grep -q '"BEL"' netlist.json; then ${whenPreplaced}; fi`,
      icepack: pack,
    });
  }

  test('the identity changes with the Verilog, the pins, the chip, the rate and the version, and with nothing else', async () => {
    tools();
    const idOf = async (verilog, board, baud?) =>
      (await buildBitstream(dutOf(verilog), { board: { ...icestick, ...board }, baud })).id;
    const ids = [
      await idOf('0', {}),
      await idOf('1', {}),
      await idOf('0', { pins: icestick.pins.with(0, { ...icestick.pins[0], pin: '22' }) }),
      await idOf('0', { device: 'lp1k' }),
      await idOf('0', {}, 115200),
    ];
    privateCache();
    expect(await idOf('0', { name: 'renamed' }, icestick.baud)).toBe(ids[0]);
    tools({ version: '0.41' });
    expect(new Set([...ids, await idOf('0', {})]).size).toBe(6);
  });

  test('a design that misses its clock is refused, from the cache too', async () => {
    tools({ version: 'slow', fmax: 11.5 });
    for (let time = 0; time < 2; time++) {
      const building = buildBitstream(design, { board: icestick });
      await expect(building).rejects.toThrow(DesignError);
      await expect(building).rejects.toThrow('c misses the 12 MHz clock of icestick: it reaches 11.5 MHz');
    }
  });

  test.for([
    ['routes', 'hx8k', ':', true],
    ['cannot be placed', 'hx8k', 'echo ERROR: no room; exit 255', false],
    ['misses timing', 'hx8k', 'sed -i s/50/11/ report.json', false],
    ['would crowd the chip', 'hx1k', ':', false],
  ])(
    "the shell's places are kept, or not, where the design with them %s",
    async ([what, device, whenPreplaced, kept]) => {
      tools({ version: what, whenPreplaced });
      const { netlist, fmaxMHz } = await buildBitstream(design, { board: { ...icestick, device } });
      expect([readFileSync(netlist, 'utf8').includes('"BEL"'), fmaxMHz]).toEqual([kept, 50]);
    },
  );

  test('a packer that writes nothing is a fault of the rig', async () => {
    tools({ version: 'with a mute packer', pack: '' });
    await expect(buildBitstream(design, { board: icestick })).rejects.toThrow('icepack wrote no bitstream');
  });
});

describe("nextpnr's refusals, in plain words", () => {
  slow('too many cells', async () => {
    const verilog = 'module big(input clk, d, output reg [1299:0] q); always @(posedge clk) q <= {q, d}; endmodule';
    const placing = placeAlone(await synthesise(singleSource(verilog, 'big')), icestick, 1);
    await expect(placing).rejects.toThrow(DesignError);
    await expect(placing).rejects.toThrow(
      /^big .* does not fit icestick: it needs \d{4} logic cells, and the HX1K has 1280\./,
    );
  });

  test.for([
    ['Info: ICESTORM_LC: 900/ 1280\nInfo: ICESTORM_RAM: 18/ 16\nERROR: Unable to place cell', /18 block RAMs/, 1],
    ['Info: ICESTORM_LC: 1270/ 1280\nERROR: Unable to find legal placement', /not all of which can be used/, 1],
    ['ERROR: timing analysis failed due to presence of combinatorial loops', /combinational loop or a latch/, 1],
    ["ERROR: package does not have a pin named '999' (on line 2)", /pins of the board icestick are wrong/, 2],
    ['Info: ICESTORM_LC: 1270/ 1280\nterminate called after std::bad_alloc', /nextpnr-ice40 failed/, 3],
  ])('$1', ([log, message, exitCode]) => {
    const error = explainPlacement(
      new ToolError({ name: 'nextpnr-ice40', log: 'log' }, 255, log, 'failed'),
      'c',
      icestick,
    );
    expect(error).toMatchObject({ message: expect.stringMatching(message), exitCode });
  });
});
