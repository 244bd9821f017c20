// How vector files, models, the driver and traces say which clocks tick, and what they see of a pin.
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startDriver } from '../../../harness/api/driver.js';
import { area, open, run } from '../../../harness/index.js';
import { scratch } from '../../support/files.js';
import { loadDut, openNetlist, runOnNetlist } from '../../support/netlist.js';

const TWO = `module two(input a, b, rst, output reg [3:0] x, y);
  always @(posedge a) x <= rst ? 0 : x + 1;
  always @(negedge b) y <= rst ? 0 : x;
endmodule`;
const BOTH = `module both(input clk, output reg [3:0] up, down);
  initial {up, down} = 0;
  always @(posedge clk) up <= up + 1;
  always @(negedge clk) down <= up;
endmodule`;
const PIN = `module pin(input clk, d, inout sda, output reg heard);
  reg pulls = 0;
  assign sda = pulls ? 1'b0 : 1'bz;
  always @(posedge clk) {pulls, heard} <= {d, sda};
endmodule`;

async function runFile(verilog, csv) {
  const path = scratch({ 'm.v': verilog, 'm.csv': csv.replaceAll(' ', '\n') });
  return runOnNetlist(path('m.v'), { vectors: path('m.csv') });
}

function twoModel(isRight = true) {
  let [x, y] = [0n, 0n];
  return {
    seen: new Set(),
    reset: () => void ([x, y] = [0n, 0n]),
    step({ a, b }) {
      this.seen.add(`${a}${b}`);
      const outputs = { x, y };
      [x, y] = [(x + a) & 15n, b ? (x + (isRight ? 0n : a)) & 15n : y];
      return outputs;
    },
  };
}

test.for([
  ['a column for each clock', TWO, 'a,b,x,y 1,0,0,0 1,1,1,0 0,1,2,1 0,0,2,2 1,1,2,2', 'pass'],
  ['a clock that has no column always ticks', TWO, 'b,x,y 0,0,0 1,1,0 0,2,1 0,3,1', 'pass'],
  ['a clock that rests is seen to', TWO, 'a,b,x,y 0,0,0,0 1,1,1,0', 'mismatch'],
  ['waveforms by name', BOTH, 'clk,up,down rise,0,0 high,1,0 fall,1,0 tick,1,1 low,2,2 low,2,2', 'pass'],
  [
    'a pin, whose level counts only while it is driven',
    PIN,
    'd,sda,sda_o,sda_oe,heard 1,1,0,0,0 0,1,0,1,1 0,1,0,0,0',
    'pass',
  ],
  ['a pin that should have been let go', PIN, 'd,sda,sda_oe 1,1,0 0,1,0', 'mismatch'],
])('a vector file: %s', async ([, verilog, csv, result]) => {
  expect((await runFile(verilog, csv)).result).toBe(result);
});

test.for([{}, { cycles: 500 }, { soak: true, cycles: 500 }])(
  'a model is told which clocks tick, with %o',
  async (options) => {
    const [design, model] = [scratch({ 'm.v': TWO })('m.v'), twoModel()];
    expect((await runOnNetlist(design, { model, seed: 1, ...options })).result).toBe('pass');
    expect([...model.seen]).toEqual(expect.arrayContaining(['01', '10', '11']));
    // This one has the other clock's new value where two edges coincide.
    expect((await runOnNetlist(design, { model: twoModel(false), seed: 1, ...options })).result).toBe('mismatch');
  },
);

test('a trace and a dump have the clocks, and replay', async () => {
  const path = scratch({ 'm.v': TWO });
  const [trace, vcd] = [path('trace.csv'), path('waves.vcd')];
  await runOnNetlist(path('m.v'), { model: twoModel(), seed: 1, cycles: 200, trace, vcd });
  expect(readFileSync(trace, 'utf8')).toMatch(/^cycle,a,b,x,y\n/);
  for (const vectors of [trace, vcd])
    expect(await runOnNetlist(path('m.v'), { vectors })).toMatchObject({ result: 'pass', checkedCycles: 200 });
});

test('the driver ticks every clock until it is told otherwise', async () => {
  const design = scratch({ 'm.v': TWO })('m.v');
  const driver = await startDriver(await openNetlist(design), (await loadDut(design)).ports);
  expect(await driver.step(3)).toEqual({ x: 3n, y: 2n });
  driver.set({ b: 0 });
  expect(await driver.step(2)).toEqual({ x: 5n, y: 2n });
});

test('what needs one clock, or every output bit, refuses the rest', async () => {
  const path = scratch({ 'two.v': TWO, 'both.v': BOTH, 'pin.v': PIN });
  const soak = (name) => runOnNetlist(path(name), { model: twoModel(), soak: true });
  await expect(soak('both.v')).rejects.toThrow('cannot be soaked, since clk is a clock whose levels matter');
  await expect(soak('pin.v')).rejects.toThrow('cannot be soaked, since sda is a pin that can be let go');
  await expect(loadDut(path('two.v'), { map: { en: 'rst' } })).rejects.toThrow('two has 2 clocks: a, b.');
});

test('the one clock of a PLL is the clock, and its reference is no input', async () => {
  const design = scratch({
    'm.v': `module m(input clk, d, output reg q);
      wire fast, locked;
      SB_PLL40_PAD pll(.PACKAGEPIN(clk), .RESETB(1'b1), .BYPASS(1'b0), .PLLOUTGLOBAL(fast), .LOCK(locked));
      always @(posedge fast) q <= d & locked;
    endmodule`,
  })('m.v');
  const told = [];
  const { ports, wiring } = await loadDut(design, {}, { onProgress: (line) => told.push(line) });
  expect([wiring.clk.port, ...ports.inputs.map(({ name }) => name)]).toEqual(['fast', 'd', 'locked']);
  expect(told.join('\n')).toContain('fast is a clock of the stimulus: the SB_PLL40_PAD that makes it is left out');
  expect((await runOnNetlist(design, { vectors: [{ d: 1 }, { d: 0, q: 1 }, { d: 0, q: 0 }] })).result).toBe('pass');
});

test('area counts a module with two clocks, and one with a pin', async () => {
  const path = scratch({ 'two.v': TWO, 'pin.v': PIN });
  const measure = async (name) => (await area([path(name)], { seeds: 1 })).designs[0];
  expect(await measure('two.v')).toMatchObject({ ffs: 8, fmaxMHz: expect.any(Number), togglesPerCycle: null });
  expect(await measure('pin.v')).toMatchObject({
    ffs: 2,
    fmaxMHz: expect.any(Number),
    togglesPerCycle: expect.any(Number),
  });
});

test('the shell soaks and peeks at a design whose cycle has a clock for its asynchronous resets', async () => {
  const design = scratch({
    'm.v': `module m(input clk, rst, wipe, input [7:0] d, output [7:0] q);
      reg [39:0] line = 0;
      wire clear = rst | wipe & d[0];
      always @(posedge clk or posedge clear) if (clear) line <= 0; else line <= {line[31:0], d};
      assign q = line[39:32] ^ line[7:0];
    endmodule`,
  })('m.v');
  expect((await loadDut(design)).wiring.cycle).toEqual({ lead: 1, trail: 0 });
  let line = 0n;
  const model = {
    reset: () => void (line = 0n),
    step({ wipe, d }) {
      if (wipe & d) line = 0n;
      const q = (line >> 32n) ^ (line & 255n);
      if (!(wipe & d)) line = BigInt.asUintN(40, (line << 8n) | d);
      return { q };
    },
  };
  const board = { board: 'icestick', baud: 3e6 };
  expect(await run(design, { ...board, model, soak: true, cycles: 70_000 })).toMatchObject({
    result: 'pass',
    cycles: 70_000,
  });

  const driver = await open(design, board);
  onTestFinished(() => driver.close());
  driver.set({ d: 5 });
  expect(await driver.step()).toEqual({ q: 5n });
  driver.set({ wipe: 1 });
  expect(await driver.read()).toEqual({ q: 0n });
});
