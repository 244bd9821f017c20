// MTROM_TEST_SLANG names a folder with a Yosys that has slang. On Node 22 and later, npm's serves without it.
import { delimiter } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { findSlang, findToolchain } from '../../harness/fpga/ice40/toolchain.js';
import { prove } from '../../harness/index.js';
import { scratch } from '../support/files.js';
import { runOnNetlist } from '../support/netlist.js';
import { setEnv } from '../support/programs.js';

const { MTROM_TEST_SLANG: folder, PATH } = process.env;
const hasSlang = Boolean(folder) || parseInt(process.versions.node) >= 22;

const FILES = {
  'top.sv': `\`include "defs.svh"
module top import b_pkg::*; #(parameter int STEP = 1, parameter string FILE = "") (input logic clk, rst, input pair_t in, output pair_t out, output logic [7:0] word);
  logic [7:0] rom [2];
  initial $readmemh(FILE, rom);
  bus link ();
  assign link.pair = '{high: in.low + nibble_t'(STEP), low: \`MASK & in.high}, word = rom[in.low[0]];
  stage s (.clk, .rst, .link, .out);
  assert property (@(posedge clk) rst |=> out == 0);
endmodule`,
  'stage.sv': `interface bus; b_pkg::pair_t pair; modport sink(input pair); endinterface
module stage(input logic clk, rst, bus.sink link, output b_pkg::pair_t out);
  always_ff @(posedge clk, posedge rst) if (rst) out <= '0; else out <= link.pair;
endmodule`,
  'b.sv':
    'package b_pkg; typedef a_pkg::nibble_t nibble_t; typedef struct packed { nibble_t high, low; } pair_t; endpackage',
  'z.sv': 'package a_pkg; typedef logic [3:0] nibble_t; endpackage',
  'inc/defs.svh': "`define MASK 4'h7",
  'rom.hex': 'a5 5a',
  'v.csv': 'in,out,word\n0xf1,0,0x5a\n0x00,0x47,0xa5\n0,0x30,0xa5\n',
};

function run(changes = {}, options = {}) {
  const path = scratch({ ...FILES, ...changes });
  const rtl = ['stage.sv', 'b.sv', 'z.sv'].map((file) => path(file));
  const settings = { rtl, include: [path('inc')], params: { STEP: 3, FILE: 'rom.hex' }, vectors: path('v.csv') };
  return runOnNetlist(path('top.sv'), { ...settings, ...options });
}

describe.runIf(hasSlang)('with slang', () => {
  beforeEach(() => setEnv('PATH', folder ? folder + delimiter + PATH : PATH));

  test('packages, structs and interfaces pass, and every file is part of the build', async () => {
    expect(await run()).toMatchObject({ result: 'pass', checkedCycles: 3, warnings: [], assertions: { checked: 1 } });
    expect(await run({ 'inc/defs.svh': "`define MASK 4'hf" })).toMatchObject({ mismatch: { resource: 'out' } });
    expect(await run({ 'rom.hex': 'a5 5b' })).toMatchObject({ mismatch: { resource: 'word' } });
  });

  test.for([
    ['assert property (@(posedge clk) disable iff (rst) s.count == 4 |=> s.count == 0);', 5],
    ['always_ff @(posedge clk) if (!rst) assert (s.count != 3);', 3],
    ['always_comb assert (rst || s.count != 2);', 2],
    ['always_ff @(posedge clk) if (!rst && s.count != 0) assert (s.count - $past(s.count) == 1 && s.count != 6);', 6],
  ])('an assertion fails in its cycle: %s', async ([assertion, cycle]) => {
    const path = scratch({
      'count.sv': `module count(input logic clk, rst, output logic [2:0] q); struct packed { logic [2:0] count; } s;
        always_ff @(posedge clk) s.count <= rst ? 0 : s.count + 1;
        assign q = s.count;
        ${assertion}
        endmodule`,
    });
    const result = await runOnNetlist(path('count.sv'), { cycles: 20 });
    expect(result).toMatchObject({ result: 'failed', failure: { at: `${path('count.sv')}:4`, cycle }, warnings: [] });
  });

  test('a mistake has its file and line', async () => {
    await expect(run({ 'stage.sv': FILES['stage.sv'].replace('link.pair', 'link.pear') })).rejects.toThrow(
      /stage\.sv:3: .*pear/,
    );
    await expect(run({}, { params: { STPE: 1 } })).rejects.toThrow('top.sv:2: there is no parameter STPE.');
  });

  test.for([
    ['if (rst) s <= 0; else if (en) s.busy <= !s.busy;', 's.busy', 'proven'],
    ['if (rst) s.busy <= 0; else if (en) s <= {!s.busy, s.busy | s.seen};', 's.busy & s.seen', 'unproven'],
    ['if (rst) s <= 0; else if (en) s.busy <= !s.busy;', "s.busy ? 1'b1 : 1'bx", 'unproven'],
  ])('what is undefined is not proven: %s %s', async ([next, output, result]) => {
    const path = scratch({
      'blink.yaml': 'inputs: []\nresources: { q: 1 }\nflow: [do: { q: 1 }]',
      'blink.sv': `module blink(input logic clk, rst, en, output logic q); struct packed { logic busy, seen; } s;
        always_ff @(posedge clk) ${next}\nassign q = ${output}; endmodule`,
    });
    expect((await prove(path('blink.yaml'), { rtl: path('blink.sv') })).result === 'proven').toBe(result === 'proven');
  });
});

test('without slang, the error says what to install', async ({ skip }) => {
  skip((await findSlang(await findToolchain())) !== undefined, 'this Yosys has slang');
  await expect(run()).rejects.toThrow(
    /\.sv[:\d]*: [^]*run mtrom on Node 22 or later, or install a Yosys that has read_slang/,
  );
});
