import { rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { synthesise } from '../../harness/fpga/ice40/synthesise.js';
import { readModule } from '../../harness/fpga/netlist.js';
import { withPlainAssertions } from '../../harness/fpga/user/assertions.js';
import { userSources } from '../../harness/fpga/user/sources.js';
import { scratch } from '../support/files.js';
import { loadDut } from '../support/netlist.js';

/** Writes a project, and makes a folder of it the current one until the test ends. */
function project(files, folder = '.') {
  const [path, before] = [scratch(files), process.cwd()];
  process.chdir(path(folder));
  onTestFinished(() => process.chdir(before));
  return path;
}

/** The constant that the top drives q with, and the files that went into it. */
async function build(paths, options = {}) {
  const sources = await userSources(paths, options);
  const { netlist, top } = await synthesise(sources, options);
  const q = parseInt((await readModule(netlist, top)).ports.q.bits.toReversed().join(''), 2);
  return { q, read: sources.userFiles.map(({ path }) => relative('.', path)).sort(), warnings: sources.warnings };
}

const rom = (name, header = '') =>
  `module m ${header} (output [7:0] q); reg [7:0] rom [0:0]; initial $readmemh(${name}, rom); assign q = rom[0]; endmodule`;

describe.for(['auto', 'wasm'])('a name means the file that a simulator would open: %s', (toolchain) => {
  test('where a macro replaces a default that has the same last part', async () => {
    const verilog = `\`ifndef ROM\n\`define ROM "golden/rom.hex"\n\`endif\n${rom('`ROM')}`;
    project({ 'm.v': verilog, 'golden/rom.hex': '11', 'rom.hex': '22' });
    const built = await build(['m.v'], { toolchain, defines: { ROM: '"rom.hex"' } });
    expect(built).toEqual({ q: 0x22, read: ['m.v', 'rom.hex'], warnings: [] });
  });

  test('where it is put together, and climbs out of the current folder', async () => {
    const verilog = rom('{DIR, "/r", "om.hex"}', '#(parameter DIR = "none")');
    project({ 'rtl/m.v': verilog, 'sim/rom.hex': '11', 'fw/rom.hex': '33' }, 'sim');
    const built = await build(['../rtl/m.v'], { toolchain, params: { DIR: '../fw' } });
    expect(built).toMatchObject({ q: 0x33, read: ['../fw/rom.hex', '../rtl/m.v'] });
  });

  test('where it is a full path through a folder called share, whose file then changes', async () => {
    const verilog = 'module m(output [7:0] q);\n`include `INC\nendmodule';
    const inner = 'reg [7:0] rom [0:0]; initial $readmemh("rom.hex", rom);\n`include "deeper.vh"';
    const path = project({
      'm.v': verilog,
      'share/inc.vh': inner,
      'share/deeper.vh': 'assign q = rom[0];',
      'rom.hex': '01',
    });
    const options = { toolchain, defines: { INC: `"${path('share/inc.vh')}"` } };
    expect((await build(['m.v'], options)).q).toBe(1);
    writeFileSync(path('share/deeper.vh'), 'assign q = rom[0] + 1;');
    expect((await build(['m.v'], options)).q).toBe(2);
    writeFileSync(path('share/inc.vh'), 'assign q = 3;');
    expect(await build(['m.v'], options)).toMatchObject({ q: 3, read: ['m.v', 'share/inc.vh'] });
  });
});

test('the current folder comes first, even for a file that appears there later, and the other file is named', async () => {
  const path = project({ 'rtl/m.v': rom('"rom.hex"'), 'rtl/rom.hex': '11' });
  expect((await build(['rtl/m.v'])).q).toBe(0x11);
  writeFileSync(path('rom.hex'), '22');
  expect(await build(['rtl/m.v'])).toMatchObject({
    q: 0x22,
    warnings: ['rtl/m.v: "rom.hex" is taken to be rom.hex, and not rtl/rom.hex.'],
  });
  for (const name of ['rom.hex', 'rtl/rom.hex']) rmSync(path(name));
  await expect(build(['rtl/m.v'])).rejects.toThrow(/^rtl\/m.v.*"rom.hex".*--include/);
});

test('one name means a file beside each source that includes it', async () => {
  project({
    'a/m.v': 'module m(output [7:0] q); n n(q[3:0]); assign q[7:4] =\n`include "v.vh"\n; endmodule',
    'b/m.v': '`define V "v.vh"\nmodule n(output [3:0] q); assign q =\n`include `V\n; endmodule',
    'a/v.vh': '1',
    'b/v.vh': '2',
  });
  expect((await build(['a/m.v', 'b/m.v'])).q).toBe(0x12);
});

test('two files that the npm Yosys would take for one are refused', async () => {
  const verilog = 'module m(output [7:0] q); assign q =\n`include "v.vh"\n+\n`include "../v.vh"\n; endmodule';
  project({ 'rtl/m.v': verilog, 'rtl/v.vh': '1', 'v.vh': '2' }, 'rtl');
  await expect(build(['m.v'], { toolchain: 'wasm' })).rejects.toThrow('Yosys cannot tell ../v.vh from v.vh');
});

test('what stands in a false `ifdef is no module, no top and no file', async () => {
  const wrapper = '`ifdef FORMAL\n`include "props.vh"\nmodule props(input clk); c u(); endmodule\n`endif';
  project({ 'c.v': `module c(output q); assign q = 1; endmodule\n${wrapper}`, 'props.vh': '' });
  expect(await userSources(['c.v'], {})).toMatchObject({ top: 'c', userFiles: [{ path: 'c.v' }] });
  expect(await userSources(['c.v'], { defines: { FORMAL: 1 } })).toMatchObject({ top: 'props', at: { line: 4 } });
});

test('the top is found among 5,000 modules, through macros and generate blocks', async () => {
  const link = (index) => `module m${index}(output q); if (${index} < 0) \`NEXT(m${index + 1}) endmodule`;
  const chain = Array.from({ length: 5000 }, (_, index) => link(index));
  project({ 'all.v': ['`define NEXT(name) name u(q);', ...chain.reverse()].join('\n') });
  expect(await userSources(['all.v'], {})).toMatchObject({ top: 'm0', at: { line: 5001 } });
});

test('each file is read in the dialect that it is in, and a mistake is reported in that dialect', async () => {
  const old = 'module old(input bit, output logic);\nassign logic = bit;\nendmodule';
  project({
    'new.v': 'module m(output logic q); old o(1, q); endmodule',
    'old.v': old,
    'old-wrong.v': old.replace('= bit', '= +'),
    'new-wrong.v': 'module m(output logic q);\n\nassign q = +;\nendmodule',
  });
  expect((await build(['new.v', 'old.v'])).q).toBe(1);
  await expect(build(['old-wrong.v'])).rejects.toThrow(/^old-wrong.v:2: syntax error/);
  await expect(build(['new-wrong.v'])).rejects.toThrow(/^new-wrong.v:3: syntax error/);
});

describe('assertions', () => {
  test.for([
    ['if (a) assert (q < 3) else $error("(");\nelse b <= 1;', 'if (a) assert (1); \nelse b <= 1;'],
    ['if (a) assert (q); else b <= 1;', 'if (a) assert (1);  else b <= 1;'],
    ['assert (q) n++; else begin\n$fatal; end x = 1;', 'assert (1); \n x = 1;'],
    ['p: cover property (@(posedge c) a ##1 b);', 'p: cover property (1); '],
    ['property p;\na |=> b; endproperty : p wire w;', ' \n wire w;'],
    ['`define A(c) assert (c) \\\n else $error("no")\nwire w;', '`define A(c) assert (1) \\\n\nwire w;'],
    ['m u(.cover(x)); // assert (a) else b;', 'm u(.cover(x)); // assert (a) else b;'],
  ])('%j is cut down on its own lines', ([source, plain]) => {
    expect(withPlainAssertions(source)).toBe(plain);
  });

  test.for(['auto', 'wasm'])(
    'of each kind are checked or named, if they are part of the design: %s',
    async (toolchain) => {
      const verilog = `module m(input logic clk, output logic [7:0] q);
      n #(5) n(clk, q);
      always @(posedge clk) assert (q < 3) else $error("overflow");
      assert property (@(posedge clk) disable iff (!q) q == 2 |=> q == 3);
    endmodule
    module n #(parameter N = 1) (input clk, output [7:0] q); assign q = N; always @* assume ($past(q)); endmodule
    module unused(input a); always @* assert (a); endmodule`;
      project({ 'a.sv': verilog });
      expect(await build(['a.sv'], { toolchain, top: 'm' })).toMatchObject({ q: 5, warnings: [] });
      const { checks } = await loadDut('a.sv', { toolchain, top: 'm' });
      expect(checks!.list.map(({ at }) => at.line).sort()).toEqual([3, 4]);
      // Yosys takes $past only at a clock edge.
      expect(checks!.unchecked).toEqual([{ file: 'a.sv', line: 6 }]);
    },
  );
});
