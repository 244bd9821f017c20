// Random modules go through synthesis and the real netlist edits, and must do what their source does under Icarus.
import { expect } from 'vitest';
import { Rng } from '../../../harness/common/rng.js';
import { runOnNetlist } from '../../support/netlist.js';
import { testWith } from '../../support/tools.js';
import { writeDesign } from './bench.js';

const SEEDS = Number(process.env.MTROM_BLOCK_SEEDS ?? 3);
const seeds = Array.from({ length: SEEDS }, (_, seed) => seed + 1);
const times = (length, make) => Array.from({ length }, (_, index) => make(index));

async function expectAgreement(verilog, bench, share = 0.5) {
  const { design, testbench } = writeDesign(verilog, bench);
  const run = await runOnNetlist(design, { testbench, board: 'icebreaker', vcd: `${design}.vcd` });
  expect(run.mismatch && { ...run.mismatch, window: undefined }, verilog).toBeUndefined();
  expect(run.result).toBe('pass');
  expect(run.replay, verilog).toContain('agreed with the board on all outputs');
  expect(run.checkedCycles).toBeGreaterThan(share * run.cycles);
  return run;
}

/** Registers that read each other and the inputs, each on one of `edges`. */
function writeRegisters(rng, edges, count, others = []) {
  const names = times(count, (index) => `r${index}`);
  const operand = () => rng.pick([...names, ...others, 'd[3:0]', 'd[7:4]']);
  return names.map((name, index) => {
    const next = `${name} <= (${operand()} ${rng.pick(['+', '^', '-'])} ${operand()}) ^ d[${rng.below(5)} +: 4];`;
    const body = rng.pick([next, `if (d[${rng.below(8)}]) ${next}`]);
    const reset = rng.pick(['', '', ' or posedge rst', ' or posedge rst', ' or posedge held']);
    const value = rng.below(16);
    const guard = reset && `if (${reset.split(' ').at(-1)}) ${name} <= ${value}; else`;
    return `reg [3:0] ${name} = ${reset ? value : rng.below(16)}; assign q[${4 * index} +: 4] = ${name};
      always @(${edges[index % edges.length]}${reset}) ${guard} ${body}`;
  });
}

const SYNCHRONISER = 'reg held = 1; always @(posedge a or posedge rst) if (rst) held <= 1; else held <= 0;';
const DERIVED = {
  'posedge half': 'reg half = 0; always @(posedge a) half <= !half;',
  'negedge quarter':
    'reg two = 0, quarter = 0; always @(posedge b) two <= !two; always @(posedge two) quarter <= !quarter;',
  'posedge gated': 'wire gated = b & open;',
  'posedge latched': 'reg kept; always @* if (!a) kept = d[0]; wire latched = a & kept;',
  'posedge chosen': 'wire chosen = open ? a : b;',
  'negedge a': '',
};

const clocksOf = (rng) => ({ a: rng.pick([4, 6, 10]), b: rng.pick([4, 8, 14]) });

testWith('iverilog').for(seeds)('clocks that only tick, seed %d', async (seed) => {
  const rng = new Rng(seed);
  // With many asynchronous resets, they act in a clock of their own.
  const count = seed % 2 ? 24 : 4;
  const registers = writeRegisters(rng, ['posedge a', rng.pick(['posedge b', 'negedge b'])], count);
  const ports = `input a, b, rst, input [7:0] d, output [${4 * count - 1}:0] q`;
  const bench = { clocks: clocksOf(rng), inputs: { d: 8 }, outputs: { q: 4 * count }, reset: 'rst', seed };
  await expectAgreement(`module m(${ports});\n${[SYNCHRONISER, ...registers].join('\n')}\nendmodule`, bench);
});

testWith('iverilog').for(seeds)('gated and divided clocks, and both edges, seed %d', async (seed) => {
  const rng = new Rng(seed);
  const derived = Object.keys(DERIVED).filter((_, index) => index % 3 === seed % 3 || rng.below(3) === 0);
  const parts = [SYNCHRONISER, ...derived.map((edge) => DERIVED[edge])];
  const registers = writeRegisters(rng, ['posedge a', 'posedge b', ...derived], 8);
  const ports = 'input a, b, rst, open, input [7:0] d, output [31:0] q';
  const bench = { clocks: clocksOf(rng), inputs: { d: 8, open: 1 }, outputs: { q: 32 }, reset: 'rst', seed };
  // An input that makes an edge changes by itself, since it would race the data.
  const verilog = `module m(${ports});\nreg open_ = 0; always @(negedge b) open_ <= open;
    ${[...parts, ...registers].join('\n').replaceAll(/\bopen\b/g, 'open_')}\nendmodule`;
  await expectAgreement(verilog, bench, 0.3);
});

testWith('iverilog').for(seeds)('tri-states and SB_IO in its modes, seed %d', async (seed) => {
  const rng = new Rng(seed);
  const bit = () => rng.pick([`d[${rng.below(8)}]`, `r0[${rng.below(4)}]`, `r1[${rng.below(4)}]`]);
  const cells = times(6, (index) => {
    const type = 16 * (1 + ((index + seed) % 3)) + 4 * rng.below(4) + rng.below(2);
    const enable = rng.pick(['', `.CLOCK_ENABLE(${bit()}),`]);
    return `SB_IO #(.PIN_TYPE(${type}), .NEG_TRIGGER(${rng.below(2)})) io${index}(.PACKAGE_PIN(pins[${index}]), ${enable}
      .INPUT_CLK(a), .OUTPUT_CLK(a), .OUTPUT_ENABLE(${bit()}), .D_OUT_0(${bit()}), .D_OUT_1(${bit()}),
      .D_IN_0(seen[${2 * index}]), .D_IN_1(seen[${2 * index + 1}]));`;
  });
  const verilog = `module m(input a, rst, input [7:0] d, inout [5:0] pins, inout [3:0] bus, inout sda,
      output [3:0] line, output [7:0] q, output [11:0] seen, output [4:0] heard);
    ${[SYNCHRONISER, ...writeRegisters(rng, ['posedge a'], 2), ...cells].join('\n')}
    wire drives = ${bit()} ^ d[7], is_free = ${bit()} | d[6];
    assign bus = drives ? r0 : 4'bz, sda = is_free ? 1'bz : 1'b0, line = d[${rng.below(8)}] ? r1 : 4'bz;
    assign heard = {bus, sda};
  endmodule`;
  const outputs = { line: 4, q: 8, seen: 12, heard: 5 };
  const bench = { clocks: { a: 6 }, inputs: { d: 8 }, pads: { pins: 6, bus: 4, sda: 1 }, outputs, reset: 'rst', seed };
  expect((await expectAgreement(verilog, bench, 0.3)).unchecked).toBeUndefined();
});

const DSP_FLAGS = [
  ...['A_REG', 'B_REG', 'C_REG', 'D_REG', 'TOP_8x8_MULT_REG', 'BOT_8x8_MULT_REG', 'A_SIGNED', 'B_SIGNED'],
  ...['PIPELINE_16x16_MULT_REG1', 'PIPELINE_16x16_MULT_REG2', 'TOPADDSUB_UPPERINPUT', 'BOTADDSUB_UPPERINPUT'],
];
const DSP_CHOICES = ['OUTPUT_SELECT', 'ADDSUB_LOWERINPUT', 'ADDSUB_CARRYSELECT'];
const DSP_CONTROLS = ['OLOADTOP', 'OLOADBOT', 'ADDSUBTOP', 'ADDSUBBOT', 'OHOLDTOP', 'OHOLDBOT', 'CI', 'ACCUMCI'];

testWith('iverilog').for(seeds)('SB_MAC16 with random parameters, seed %d', async (seed) => {
  const rng = new Rng(seed);
  const bit = () => `k[${rng.below(32)}]`;
  const blocks = times(12, (index) => {
    const parameters = [
      ...DSP_FLAGS.map((name) => `.${name}(${rng.below(2)})`),
      ...DSP_CHOICES.flatMap((name) => ['TOP', 'BOT'].map((half) => `.${half}${name}(${rng.below(4)})`)),
      `.MODE_8x8(${+(rng.below(4) === 0)}), .NEG_TRIGGER(${+(seed % 3 === 0 && rng.below(2) === 0)})`,
    ];
    const pins = [
      ...['A', 'B', 'C', 'D'].map((pin) => `.${pin}(d[${rng.below(48)} +: 16]), .${pin}HOLD(${bit()} & ${bit()})`),
      ...[...DSP_CONTROLS, 'SIGNEXTIN'].map((pin) => `.${pin}(${bit()})`),
      ...['IRSTTOP', 'IRSTBOT', 'ORSTTOP', 'ORSTBOT'].map((pin) => `.${pin}(rst | &k[${rng.below(28)} +: 4])`),
      `.CLK(clk), .CE(${bit()} | ${bit()}), .O(q[${35 * index} +: 32])`,
      ...['CO', 'ACCUMCO', 'SIGNEXTOUT'].map((pin, at) => `.${pin}(q[${35 * index + 32 + at}])`),
    ];
    return `SB_MAC16 #(${parameters}) mac${index}(${pins});`;
  });
  const verilog = `module m(input clk, rst, input [63:0] d, input [31:0] k, output [419:0] q);\n${blocks.join('\n')}\nendmodule`;
  const bench = { clocks: { clk: 6 }, inputs: { d: 64, k: 32 }, outputs: { q: 420 }, reset: 'rst', every: 12, seed };
  const run = await expectAgreement(verilog, bench, 0.3);
  expect(run.partlyChecked).toBeUndefined();
});

testWith('iverilog').for(seeds.slice(0, 2))('SB_SPRAM256KA, seed %d', async (seed) => {
  const power = seed % 2 ? ".STANDBY(1'b0), .SLEEP(1'b0)" : '.STANDBY(&k[10:8]), .SLEEP(&k[13:11])';
  // Few addresses, so that words are read after they were written, and every address bit moves.
  const verilog = `module m(input clk, input [15:0] d, k, output [15:0] q);
    SB_SPRAM256KA ram(.CLOCK(clk), .ADDRESS({{5{k[14]}}, {5{k[15]}}, {4{k[0]}}}), .DATAIN(d), .MASKWREN(k[4:1]),
      .WREN(k[5]), .CHIPSELECT(k[6] | k[7]), .POWEROFF(1'b1), ${power}, .DATAOUT(q));
  endmodule`;
  const bench = { clocks: { clk: 6 }, inputs: { d: 16, k: 16 }, outputs: { q: 16 }, every: 12, steps: 2000, seed };
  await expectAgreement(verilog, bench, 0.3);
});
