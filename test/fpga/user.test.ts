import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../harness/common/errors.js';
import { synthesise } from '../../harness/fpga/ice40/synthesise.js';
import { readModule } from '../../harness/fpga/netlist.js';
import { loadUserDut } from '../../harness/fpga/user/load.js';
import { userSources } from '../../harness/fpga/user/sources.js';
import { layOut } from '../../harness/vectors/ports.js';
import { scratch } from '../support/files.js';
import { slow } from '../support/tiers.js';

const SPEC = { name: 'c', inputs: layOut([{ name: 'go', width: 1 }]), outputs: layOut([{ name: 'q', width: 2 }]) };
const GOOD = '// Mine.\nmodule c(input clk, rst, en, go, output [1:0] q);\n  assign q = go;\nendmodule\n';

/** Loads the first of `files`. Messages lose their folder. */
async function load(files, options = {}, spec = undefined) {
  const path = scratch(typeof files === 'string' ? { 'my c.v': files } : files);
  const bare = (text) => text.replaceAll(`${path()}/`, '');
  const told = [];
  const first = typeof files === 'string' ? 'my c.v' : Object.keys(files)[0];
  try {
    const dut = await loadUserDut([path(first)], options, spec, { onProgress: (line) => told.push(bare(line)) });
    return { ...dut, told: told.filter((line) => !line.startsWith('Synthesising')) };
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return { error: bare(error.message) };
  }
}

/** The constant that a module drives its output q with. */
async function constantOf(sources, toolchain = undefined) {
  const { netlist, top } = await synthesise(sources, { toolchain });
  return BigInt(`0b${(await readModule(netlist, top)).ports.q.bits.toReversed().join('')}`);
}

describe('beside a spec, a module is refused', () => {
  slow.for([
    ['for its syntax', GOOD.replace('= go', '= +'), {}, /^my c\.v:3: syntax error/],
    ['where there is none', '', {}, /no module at all/],
    [
      'for a module that it lacks',
      GOOD.replace('assign q = go', 'inner i(q)'),
      {},
      /^my c\.v: Module "inner" referenced/,
    ],
    ['for an include that is not there', `\`include "x.vh"\n${GOOD}`, {}, /x\.vh.*--include/],
    [
      'for every port that differs',
      GOOD.replace('go, output [1:0] q', 'extra, output go, output [2:0] q'),
      {},
      [
        "my c.v:2: the ports of c differ from the spec's:",
        'go is an output of 1 bit, and must be an input of 1 bit',
        'q is an output of 3 bits, and must be an output of 2 bits',
        'extra is not in the spec',
      ].join('\n  '),
    ],
    ['for a name that the spec lacks', GOOD, { map: { goo: 'go' } }, 'unknown name "goo". Did you mean "go"?'],
    ['for a port that it lacks', GOOD, { map: { go: 'start' } }, 'unknown port "start"'],
    ['for a port with two drivers', GOOD, { map: { go: 'en', en: 'en' } }, 'en is paired twice'],
    ['for a parameter that it lacks', GOOD, { params: { N: 1 } }, /parameter.*N/],
    ['for a top that it lacks', GOOD, { top: 'd' }, 'unknown module "d"'],
  ])('%s', async ([, verilog, options, message]) => {
    expect((await load(verilog, options, SPEC)).error).toMatch(message);
  });
});

describe('what cannot be paused is refused by name', () => {
  slow.for([
    ['input a, output q', 'SB_WARMBOOT boot(.BOOT(a)); assign q = a;', ':1: boot is a cell of type SB_WARMBOOT'],
    [
      'input a, hold, output q',
      "SB_IO #(.PIN_TYPE(6'b000011)) io(.PACKAGE_PIN(a), .LATCH_INPUT_VALUE(hold), .D_IN_0(q));",
      'io is an SB_IO that latches its input',
    ],
    ['input g, d, output q', 'reg held; always @* if (g) held = d; assign q = held;', ':2: held is a latch.'],
    ['input a, b, output q', 'assign q = a ? b : !q;', 'q is in a combinational loop'],
    [
      'input clk, a, b, output reg q',
      'always @(posedge clk) q <= a; always @(posedge clk) q <= b;',
      'q has more than one driver',
    ],
  ])('$2', async ([ports, body, message]) => {
    expect((await load(`module m(${ports});\n${body}\nendmodule`)).error).toContain(message);
  });
});

describe('the reset', () => {
  const counter = (ports, condition, edge = '') =>
    `module m(input ck, ${ports}, output reg [3:0] q); always @(posedge ck ${edge}) if (${condition}) q <= 5; else q <= q + 1; endmodule`;

  slow.for([
    [counter('ap_rst_n', '!ap_rst_n'), 'rst=!ap_rst_n'],
    [counter('reset', '!reset'), 'rst=!reset'],
    [counter('cpu_resetn', '!cpu_resetn'), 'rst=!cpu_resetn'],
    [counter('wipe', '!wipe', 'or negedge wipe'), 'rst=!wipe'],
    [counter('reset, soft_reset, first', 'reset || soft_reset || first'), 'rst=reset'],
  ])('is guessed as $1', async ([verilog, guess]) => {
    expect((await load(verilog)).told).toEqual([`Guessed for m: --map clk=ck,${guess}`]);
  });

  slow('is not taken from an input that only looks like one', async () => {
    const { ports, told } = await load(counter('clear', 'clear'));
    expect([ports.inputs[0].name, told[1]]).toEqual(['clear', expect.stringContaining('m has no reset')]);
  });

  slow('is refused where there are two, or its name and its use disagree, until --map says', async () => {
    expect((await load(counter('rst, arst', 'rst || arst'))).error).toMatch(
      /any of (rst, arst|arst, rst) could be the reset/,
    );
    expect((await load(counter('rst_n', 'rst_n'))).error).toContain(
      'named as an active-low reset, and used as an active-high',
    );
    expect((await load(counter('rst_n', 'rst_n'), { map: { rst: 'rst_n' } })).wiring.rst.inverted).toBe(false);
  });

  slow("keeps the spec's polarity where it is called rst", async () => {
    const verilog =
      'module c(input clk, rst, go, output reg [1:0] q); always @(posedge clk) q <= rst ? q + go : 0; endmodule';
    const { wiring, told } = await load(verilog, {}, SPEC);
    expect([wiring.rst.inverted, told]).toEqual([false, [expect.stringContaining("give --map 'rst=!rst'")]]);
  });
});

slow('--map takes bits of a port, either way round, and spare outputs are named', async () => {
  const verilog = 'module h(input GO, output [1:4] bus, output idle); assign bus = GO, idle = 0; endmodule';
  const { wiring, told } = await load(verilog, { map: { q: '!bus[1:2]' } }, SPEC);
  expect(wiring.outputs).toEqual([{ port: 'bus', offset: 2, width: 2, inverted: true }]);
  expect(told).toEqual([
    'Testing the module h as c',
    'Guessed for h: --map go=GO',
    'Not in the spec, and so not compared: idle',
  ]);
});

test('the top is the one module that nothing but a test bench instantiates', async () => {
  const modules =
    'module leaf #(parameter N = 0) (output q); endmodule\nmodule sum(output sum); leaf #(1) l(sum); endmodule // sum s();\n';
  const path = scratch({
    'a.v': `${modules}module tb; sum s(); endmodule`,
    'b.v': `${modules}module other(output q); endmodule`,
  });
  expect((await userSources([path('a.v')], {})).top).toBe('sum');
  await expect(userSources([path('b.v')], {})).rejects.toThrow('Give --top one of leaf, sum, other.');
  expect((await userSources([path('b.v')], { top: 'leaf' })).top).toBe('leaf');
});

slow.for(['auto', 'wasm'])('a module may have instances of others: %s', async (toolchain) => {
  const leaf = 'module leaf(input clk, d, output reg q); always @(posedge clk) q <= d; endmodule\n';
  const top = 'module top(input clk, d, output q); leaf one(clk, d, q); endmodule\n';
  const { error, wiring } = await load(leaf + top, { toolchain });
  expect([error, wiring.clk.port]).toEqual([undefined, 'clk']);
});

slow.for(['auto', 'wasm'])(
  'includes, packages, macros, parameters and memory contents reach Yosys: %s',
  async (toolchain) => {
    const path = scratch({
      'my rtl/top.sv': `\`include "../inc/defs.vh"
      module top #(parameter FILE = "absent.hex", parameter N = 1, parameter [39:0] BIG = 0) (output logic [63:0] q);
        logic [7:0] rom [0:1];
        initial $readmemh(FILE, rom);
        assign q = {BIG, rom[1], 4'(\`DEEP), 4'(\`GIVEN), 4'(p::K), 4'(N < 0)};
      endmodule`,
      'my rtl/p.sv': 'package p; localparam K = 3; endpackage',
      'inc/defs.vh': '`include "deep.vh"',
      'lib/deep.vh': '\uFEFF`define DEEP 7\r\n',
      'data/my rom.hex': '00\na5\n',
    });
    const options = {
      include: [path('lib')],
      defines: { GIVEN: 9 },
      toolchain,
      params: { FILE: path('data/my rom.hex'), N: '-2', BIG: '0xff00000001' },
    };
    const value = async () =>
      constantOf(await userSources([path('my rtl/top.sv'), path('my rtl/p.sv')], options), toolchain);
    expect(await value()).toBe(0xff00000001_a5_7931n);
    if (toolchain === 'wasm') return;
    writeFileSync(path('lib/deep.vh'), '`define DEEP 6');
    writeFileSync(path('data/my rom.hex'), readFileSync(path('data/my rom.hex'), 'utf8').replace('a5', 'b4'));
    expect(await value()).toBe(0xff00000001_b4_6931n);
  },
);

slow("a parameter's text stays text", async () => {
  const path = scratch({ 'm.v': 'module m #(parameter S = "") (output [63:0] q); assign q = S; endmodule' });
  const text = '"); a;\\ ';
  const sources = await userSources([path('m.v')], { params: { S: text } });
  expect(await constantOf(sources)).toBe(BigInt(`0x${Buffer.from(text).toString('hex')}`));
});
