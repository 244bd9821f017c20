import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { singleSource } from '../../../harness/fpga/dut.js';
import { readFmaxMHz, readUsage } from '../../../harness/fpga/ice40/nextpnr.js';
import { packedCells, placeAlone } from '../../../harness/fpga/ice40/place.js';
import { synthesise } from '../../../harness/fpga/ice40/synthesise.js';
import { findToolchain } from '../../../harness/fpga/ice40/toolchain.js';
import { runJob } from '../../../harness/fpga/tools/process.js';
import { scratch } from '../../support/files.js';
import { fakePrograms, privateCache, setEnv } from '../../support/programs.js';
import { slow } from '../../support/tiers.js';

describe('finding the tools', () => {
  const TOOLS = {
    yosys: 'echo asked >> "$here/calls"; echo "Yosys 0.57+3 (git sha1 abc123, g++ 13 -O3)"',
    'nextpnr-ice40': `echo '"nextpnr-ice40" -- Next Generation Place and Route (Version nextpnr-0.9-2-gf00)' >&2`,
    icepack: '',
  };

  test('asks a tool for its version once, and again when its file changes', async () => {
    privateCache();
    const path = fakePrograms(TOOLS);
    await findToolchain();
    const { versions } = await findToolchain();
    expect(versions).toEqual({ toolchain: 'system', yosys: '0.57+3 (abc123)', nextpnr: 'nextpnr-0.9-2-gf00' });
    expect(readFileSync(path('calls'), 'utf8')).toBe('asked\n');
    writeFileSync(path('yosys'), '#!/bin/sh\necho Yosys 0.60');
    expect((await findToolchain()).versions.yosys).toBe('0.60');
  });

  test('takes WebAssembly for all three where one is missing, unless told not to', async () => {
    const path = fakePrograms(TOOLS);
    rmSync(path('icepack'));
    setEnv('PATH', path());
    expect((await findToolchain()).versions).toMatchObject({
      toolchain: 'wasm',
      yosys: expect.stringMatching(/^0\.\d+/),
    });
    await expect(findToolchain('system')).rejects.toThrow('Not on PATH: icepack.');
  });

  const nextpnr = (version: string, options = '') => ({
    'nextpnr-ice40': `echo 'nextpnr-ice40 -- Next Generation Place and Route (${version})'
      [ "$1" = -V ] || echo '--json arg ${options}'`,
  });

  test.for([
    ['Yosys 0.9 (1979e0b)', { yosys: 'echo "Yosys 0.9 (git sha1 1979e0b)"' }],
    ['Yosys 0.17+76', { yosys: 'echo "Yosys 0.17+76"' }],
    ['nextpnr 0.0~git20210102.9b96280-1', nextpnr('Version 0.0~git20210102.9b96280-1')],
    ['nextpnr 9b96280', nextpnr('Version 9b96280')],
    ['nextpnr dd7f7a5', nextpnr('git sha1 dd7f7a5')],
  ])('passes over %s with one note, unless told not to', async ([name, old]) => {
    privateCache();
    fakePrograms({ ...TOOLS, ...old });
    const lines = [];
    const task = { onProgress: (line) => lines.push(line) };
    for (const choice of ['auto', undefined])
      expect((await findToolchain(choice, task)).versions.toolchain).toBe('wasm');
    expect(lines).toEqual([expect.stringContaining(`note: ${name} is too old: mtrom needs 0.1`)]);
    await expect(findToolchain('system')).rejects.toThrow(/is too old.*use --toolchain wasm/);
  });

  test.for([
    { yosys: 'echo Yosys 0.18' },
    { yosys: 'echo Yosys 0.100' },
    { yosys: 'echo Yosys 1.0' },
    nextpnr('Version nextpnr-0.10-3-gf00'),
    nextpnr('Version 0123456', '--report arg'),
  ])('takes %j', async (tool) => {
    privateCache();
    fakePrograms({ ...TOOLS, ...tool });
    expect((await findToolchain()).versions.toolchain).toBe('system');
  });

  test('a synthesis that wrote nothing is an error, not zero cells', async () => {
    privateCache();
    fakePrograms(TOOLS);
    await expect(synthesise(singleSource('module m; endmodule', 'm'))).rejects.toThrow(
      /without writing .*netlist\.json/,
    );
  });
});

test('a count that is not in the report is an error, not zero', async () => {
  const usage = { used: 3, available: 16 };
  const folder = (utilization) => scratch({ 'report.json': JSON.stringify({ utilization, fmax: {} }) })();
  await expect(readUsage(folder({ ICESTORM_RAM: usage }))).rejects.toThrow('lacks its counts');
  await expect(readFmaxMHz(folder({ ICESTORM_RAM: usage, ICESTORM_LC: usage }))).rejects.toThrow('has no timing');
});

describe('a module alone', () => {
  test('has its cells counted, and is placed with more ports than the package has pins', async () => {
    const verilog = `module wide(input clk, a, b, output reg [199:0] q);
      always @(posedge clk) q <= {q[198:0], a ^ b};
    endmodule`;
    const synthesis = await synthesise(singleSource(verilog, 'wide'));
    expect(synthesis).toMatchObject({ luts: 1, ffs: 200, carries: 0, brams: 0 });
    const board = await loadBoard('go-board');
    // nextpnr adds a cell for each constant.
    expect(await packedCells(synthesis, board)).toBeOneOf([200, 201, 202]);
    expect((await placeAlone(synthesis, board, 1)).fmaxMHz).toBeGreaterThan(150);
  });

  slow('goes through the WebAssembly tools too, with a cache in any folder', async () => {
    privateCache();
    const verilog = 'module one(input clk, a, b, output reg q); always @(posedge clk) q <= a ^ b; endmodule';
    const synthesis = await synthesise(singleSource(verilog, 'one'), { toolchain: 'wasm' });
    expect(synthesis).toMatchObject({ luts: 1, ffs: 1, tools: { toolchain: 'wasm' } });
    expect((await placeAlone(synthesis, await loadBoard('go-board'), 1)).fmaxMHz).toBeGreaterThan(150);
  });

  slow('has the path from its inputs to its outputs timed', async () => {
    const verilog = `module deep(input clk, input [31:0] a, b, output y); assign y = a < b; endmodule`;
    const synthesis = await synthesise(singleSource(verilog, 'deep'));
    expect(synthesis).toMatchObject({ ffs: 0, carries: 32 });
    expect((await placeAlone(synthesis, await loadBoard('go-board'), 1)).fmaxMHz).toBeLessThan(150);
  });
});

describe('the WebAssembly tools, which stay loaded,', () => {
  async function yosys(script: string, files = {}, deadline = 300) {
    const path = scratch(files);
    const command = (await findToolchain('wasm')).command('yosys', ['-p', script]);
    await runJob({ name: 'yosys', ...command, cwd: path(), log: path('log'), deadline });
    return path;
  }
  const design = { 'a.v': 'module a(input [63:0] x, y, output [63:0] z); assign z = x + y; endmodule' };
  const SCRIPT = 'read_verilog a.v; techmap; write_json a.json';

  test('give the same whole file each time, and see nothing of the run before', async () => {
    const [first, second] = [await yosys(SCRIPT, design), await yosys(SCRIPT, design)];
    const text = readFileSync(first('a.json'), 'utf8');
    expect(Object.keys(JSON.parse(text).modules.a.cells).length).toBeGreaterThan(300);
    expect(readFileSync(second('a.json'), 'utf8')).toBe(text);
    await expect(yosys('read_json a.json')).rejects.toThrow(/failed with exit code 1.\n.*a\.json/);
  });

  slow('are stopped at their deadline, and serve again', async () => {
    const endless = 'module a(output y); function f(input x); while (1) f = x; endfunction assign y = f(0); endmodule';
    await expect(yosys(SCRIPT, { 'a.v': endless }, 3)).rejects.toThrow('was stopped after 3 s');
    expect(existsSync((await yosys(SCRIPT, design))('a.json'))).toBe(true);
  });

  test('leave the cause of a crash in the log', async () => {
    const path = scratch();
    const command = (await findToolchain('wasm')).command('absent', []);
    const crash = runJob({ name: 'tool', ...command, cwd: path(), log: path('log'), deadline: 300 });
    await expect(crash).rejects.toThrow('tool failed with exit code 1');
    expect(readFileSync(path('log'), 'utf8')).toContain('There is no WebAssembly build of "absent".');
  });
});
