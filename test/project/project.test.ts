import { relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadDesign, withProject } from '../../harness/jobs/design.js';
import { loadProject } from '../../harness/project/load.js';
import { scratch } from '../support/files.js';
import { setEnv } from '../support/programs.js';

const module = (name: string) => `module ${name}(input a, output y); endmodule`;
const BENCH = 'module tb; top dut(); endmodule';

/** Loads the first of `files`. Paths and messages lose their folder. */
async function load(files, options = {}) {
  const path = scratch(files);
  const bare = (value) => JSON.parse(JSON.stringify(value).replaceAll(`${path()}/`, '').replaceAll(path(), '.'));
  const roots = options.coresRoot && { coresRoot: options.coresRoot.map((folder) => path(folder)) };
  return loadProject([path(Object.keys(files)[0])], { ...options, ...roots }).then(bare, (error) => {
    expect(error.exitCode).toBe(2);
    return { error: bare(error.message) };
  });
}

describe('a file list', () => {
  test('has comments, variables, folders, macros and other lists', async () => {
    setEnv('RTL', 'rtl');
    const project = await load({
      'sim/all.f': `\uFEFF// top\r\n+incdir+../inc+../rtl /* a\nb */ +define+A=1+B -DC="x" # no\n-f more/more.f\n../$(RTL)/top.v "../rtl/my leaf.v"\n../\${RTL}/top.v -y ../lib +libext+.v --top-module top -GW=3 -sv`,
      'sim/more/more.f': '-F inner.f',
      'sim/more/inner.f': 'p.sv',
      ...{
        'sim/more/p.sv': '',
        'rtl/top.v': '',
        'rtl/my leaf.v': '',
        'inc/a.vh': '',
        'lib/cell.v': '',
        'lib/x.sv': '',
      },
    });
    expect(project).toMatchObject({
      sources: ['sim/more/p.sv', 'rtl/top.v', 'rtl/my leaf.v', 'lib/cell.v'],
      files: ['sim/all.f', 'sim/more/more.f', 'sim/more/inner.f'],
      ...{
        include: ['inc', 'rtl'],
        defines: { A: '1', B: '1', C: '"x"' },
        params: { W: '3' },
        top: 'top',
        warnings: [],
      },
    });
  });

  test('may have paths from the current folder, as a simulator takes them', async () => {
    const source = relative('.', scratch({ 'a.v': '' })('a.v'));
    const list = scratch({ 'deep/er/a.f': source })('deep/er/a.f');
    expect((await loadProject([list], {})).sources).toEqual([source]);
  });

  test('names what it does not follow', async () => {
    expect(
      (await load({ 'a.f': 'a.v\n-timescale 1ns/1ps +nospecify\nmain.cpp +incdir+gone', 'a.v': '' })).warnings,
    ).toEqual([
      'a.f:2: -timescale 1ns/1ps is not supported.',
      'a.f:2: +nospecify is not supported.',
      'a.f:3: main.cpp is no Verilog, and is left out.',
      'a.f:3: there is no folder gone.',
    ]);
  });

  test.for([
    ['\ngone.v', 'a.f:2: there is no file gone.v.'],
    ['-f a.f', 'a.f:1: a.f includes itself.'],
    ['$MTROM_UNSET/a.v', 'a.f:1: the environment has no variable MTROM_UNSET.'],
    ['a.vhd', 'a.f:1: VHDL is not supported'],
    ['-f', 'a.f:1: -f needs a value.'],
    ['// none', 'a.f: it lists no Verilog file.'],
  ])('%j is refused', async ([text, message]) => {
    expect((await load({ 'a.f': text })).error).toContain(message);
  });
});

describe('a FuseSoC core', () => {
  const library = (version: string) => ({
    [`lib/${version}/leaf.core`]: `CAPI=2:\nname: acme:ip:leaf:${version}\nfilesets: {rtl: {files: [leaf.v, "is_toplevel? (no.v)"], file_type: verilogSource}}\ntargets: {default: {filesets: [rtl]}}`,
    [`lib/${version}/leaf.v`]: module('leaf'),
  });
  const CORE = `CAPI=2:
name: ::top:1.0
filesets:
  rtl:
    files: [top.v, inc/defs.vh: {is_include_file: true}, data/rom.hex: {file_type: user, copyto: .}]
    file_type: verilogSource-2005
    depend: ["^acme:ip:leaf:1.2"]
  tb:
    files: [model.v, tb.v, "tool_verilator? (tb.cpp)": {file_type: cppSource}]
    file_type: systemVerilogSource
targets:
  default: &default {filesets: [rtl], toplevel: top, parameters: [W=4, FAST, NAME]}
  sim:
    <<: *default
    filesets_append: ["!tool_vcs? (tb)"]
    parameters_append: [verbose=true]
    toplevel: [tb]
    tools: {icarus: {}}
parameters:
  W: {datatype: int, paramtype: vlogparam, default: 8}
  NAME: {datatype: str, paramtype: vlogparam, default: 12}
  FAST: {datatype: bool, paramtype: vlogdefine}
  verbose: {datatype: bool, paramtype: plusarg}`;
  const files = (core = CORE) => ({
    ...{ 'top/top.core': core, 'top/top.v': module('top'), 'top/model.v': module('model'), 'top/tb.v': BENCH },
    ...{ 'top/inc/defs.vh': '', 'top/data/rom.hex': '', ...library('1.1'), ...library('1.10'), ...library('2.0') },
  });

  test('gives its default target, after the newest core that fits its dependency', async () => {
    expect(await load(files(), { coresRoot: ['lib'], params: { FAST: 'true' } })).toMatchObject({
      ...{ sources: ['lib/1.10/leaf.v', 'top/top.v'], include: ['top/inc', 'top/data'], top: 'top', benches: [] },
      ...{
        params: { W: '4', NAME: '"12"' },
        defines: { FAST: '1' },
        copies: { 'rom.hex': 'top/data/rom.hex' },
        warnings: [],
      },
    });
  });

  test("has a bench where its target's top has no ports", async () => {
    expect(await load(files(), { coresRoot: ['lib'], target: 'sim', simulator: 'verilator' })).toMatchObject({
      ...{ top: 'tb', isBench: true, benches: ['top/model.v', 'top/tb.v'], plusargs: ['verbose'] },
      warnings: [
        'top/top.core:18: "tools" is not supported, and has no effect.',
        'top/top.core:9: tb.cpp is of type cppSource, and is left out.',
      ],
    });
  });

  test.for([
    ['', '', {}, 'top.core:7: no core satisfies ^acme:ip:leaf:1.2. Give its folder with --cores-root.'],
    ['', '', { target: 'simm' }, 'unknown target "simm". Did you mean "sim"?'],
    ['CAPI=2:', 'CAPI=1', {}, 'top.core:1: a core must start with CAPI=2. CAPI=1 is not supported'],
    ['toplevel: top,', 'generate: [pll],', {}, 'top.core:12: "generate" is not supported.'],
    ['verilogSource-2005', 'vhdlSource', { coresRoot: ['lib'] }, 'top.core:5: VHDL is not supported'],
    ['[top.v', '[gone.v', { coresRoot: ['lib'] }, 'top.core:5: there is no file top/gone.v.'],
    ['filesets: [rtl],', 'filesets: [rlt],', {}, 'top.core:12: unknown fileset "rlt".'],
  ])('with %j as %j and %j is refused', async ([from, to, options, message]) => {
    expect((await load(files(CORE.replace(from, to)), options)).error).toContain(message);
  });
});

describe('an Apio project', () => {
  const INI = `; mine
[apio]
default-env = fast
[common]
board = upduino31   ; on the desk
top-module = top
[env:slow]
board = fomu
[env:fast]
defines =
    N=4
    DEBUG
yosys-extra-options = -dsp`;
  const files = {
    'apio.ini': INI,
    'top.v': module('top'),
    'sub/leaf.sv': module('leaf'),
    'top_tb.v': BENCH,
    '_build/x.v': '',
  };

  test('has every source below it, and the settings of its env', async () => {
    expect(await load(files)).toMatchObject({
      ...{
        sources: ['sub/leaf.sv', 'top.v', 'top_tb.v'],
        top: 'top',
        board: 'upduino',
        defines: { N: '4', DEBUG: '1' },
      },
      warnings: ['apio.ini:13: yosys-extra-options is not supported.'],
    });
  });

  test("keeps its benches out of the design, and gives way to the user's options", async () => {
    const path = scratch(files);
    const design = await loadDesign(path('apio.ini'));
    expect(design).toMatchObject({ rtl: [path('sub/leaf.sv'), path('top.v')], benches: [path('top_tb.v')] });
    expect(withProject(design, { defines: { N: 9 } })).toMatchObject({
      board: 'upduino',
      defines: { N: 9, DEBUG: '1' },
    });
  });

  test('for an unknown board needs --board', async () => {
    const design = await loadDesign(scratch(files)('apio.ini'), { target: 'slow' });
    expect(() => withProject(design, {})).toThrow('apio.ini:8: the board fomu is not supported. Give --board');
    expect(withProject(design, { board: 'icestick' }).board).toBe('icestick');
  });

  test.for([
    ['board = icestick', 'apio.ini:1: this is neither'],
    ['[common]', 'apio.ini: it has no [env:NAME].'],
    ['[env]\ndefault-testbench = gone_tb.v', 'apio.ini:2: there is no file gone_tb.v.'],
  ])('%j is refused', async ([text, message]) => {
    expect((await load({ ...files, 'apio.ini': text })).error).toContain(message);
  });
});

test.for([
  ['a.vhdl', {}, 'a.vhdl: VHDL is not supported'],
  ['a.v', { target: 'sim' }, '--target is for a FuseSoC core or an apio.ini.'],
])('%s with %j is refused', async ([file, options, message]) => {
  await expect(loadDesign(file, options)).rejects.toThrow(message);
});
