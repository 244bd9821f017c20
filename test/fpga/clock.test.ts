import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { Link } from '../../harness/board/link/link.js';
import { VirtualBoard } from '../../harness/board/virtual/board.js';
import { loadController } from '../../harness/controller/load.js';
import { specReference } from '../../harness/controller/spec-reference.js';
import { loadBoard } from '../../harness/fpga/boards/load.js';
import { clockSetting } from '../../harness/fpga/clock/setting.js';
import { run } from '../../harness/index.js';
import { buildDesign } from '../../harness/jobs/build.js';
import { example, scratch } from '../support/files.js';
import { runOverLink } from '../support/link.js';
import { fakePrograms, privateCache } from '../support/programs.js';
import { slow } from '../support/tiers.js';
import { testWith } from '../support/tools.js';

const SPEC = example('four_loops.yaml');

testWith('icepll').for([12, 25, 48, 100])('the dividers for %i MHz in are those of icepll', async (input) => {
  const board = { ...(await loadBoard('icestick')), clockHz: input * 1e6 };
  // Where several dividers give an endless fraction, such as 66.67, icepll's choice among them is down to rounding.
  for (const wanted of [16.5, 20, 36, 50.3, 65, 96, 121, 180, 270]) {
    const report = execFileSync('icepll', ['-i', `${input}`, '-o', `${wanted}`], { encoding: 'utf8' });
    const [divr, divf, divq, filterRange] = ['DIVR', 'DIVF', 'DIVQ', 'FILTER_RANGE'].map((name) =>
      Number(new RegExp(`^${name}: +(\\d+)`, 'm').exec(report)[1]),
    );
    expect(clockSetting(board, wanted).pll, `${wanted} MHz`).toMatchObject({ divr, divf, divq, filterRange });
  }
});

test.for([
  ['go-board', 'max', /go-board cannot run at --clock max: .*no PLL.*25, 12\.5, 6\.25/],
  ['go-board', 50, /no PLL/],
  ['icestick', 300, /it can run at 16 to 275, 12, 6, 3, 1\.5\./],
  ['icestick', 14, /cannot run at --clock 14/],
])('%s refuses --clock %s', async ([board, clock, message]) => {
  await expect(run(SPEC, { board, clock })).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringMatching(message),
  });
});

testWith('yosys', 'nextpnr-ice40').for([
  ['icestick', 96],
  ['icebreaker', 36],
])('--clock max on the %s reaches %i MHz, and the virtual board runs at it', async ([board, least]) => {
  const cycles = 1_000_000;
  const { result, clockMHz, boardSeconds } = await run(SPEC, { board, clock: 'max', soak: true, cycles });
  expect(result).toBe('pass');
  expect(clockMHz).toBeGreaterThanOrEqual(least);
  expect(boardSeconds).toBeGreaterThan(cycles / (clockMHz * 1e6));
  expect(boardSeconds).toBeLessThan(cycles / 12e6);
});

slow('a board whose own clock is too fast runs slower, and says so', async () => {
  const path = scratch({
    'b.yaml': 'formatVersion: 1\ndevice: up5k\npackage: sg48\nclockHz: 100000000\nbaud: 1000000\npcf: b.pcf\n',
    'b.pcf': 'set_io clk 35\nset_io rx 6\nset_io tx 9\n',
  });
  const lines = [];
  const { result, clockMHz } = await run(SPEC, {
    board: path('b.yaml'),
    cycles: 100,
    onProgress: (line) => lines.push(line),
  });
  expect(result).toBe('pass');
  expect(lines).toContain(
    `warning: Timing is not met at the 100 MHz clock of b, so four_loops runs at ${clockMHz} MHz.`,
  );
});

describe('a clock that is asked for and missed', () => {
  slow('is blamed on the shell where the design is fast', async () => {
    await expect(run(SPEC, { board: 'icestick', clock: 200 })).rejects.toThrow(
      /misses the 201 MHz clock.*\nThe slowest path is in the test shell, and not in four_loops\. Try --clock \d+/,
    );
  });

  slow('is blamed on the design where that is slow', async () => {
    const verilog = `module slow(input clk, input [7:0] d, output reg [7:0] quotient);
      reg [7:0] a, b;
      always @(posedge clk) {a, b, quotient} <= {d, a, a / b};
    endmodule`;
    const building = buildDesign(scratch({ 'slow.v': verilog })('slow.v'), { board: 'icestick', clock: 96 });
    await expect(building).rejects.toThrow(/The slowest path is in the design, from .* Try --clock \d+/);
  });
});

test('too many flip-flops are refused before any tool runs', async () => {
  privateCache();
  fakePrograms({ yosys: 'exit 9', 'nextpnr-ice40': 'exit 9', icepack: 'exit 9' });
  const flow = Array.from({ length: 1300 }, (_, row) => ({ do: { q: row % 2 } }));
  await expect(run({ name: 'long', inputs: [], resources: { q: 1 }, flow }, { board: 'icestick' })).rejects.toThrow(
    /long does not fit icestick: it has 1301 flip-flops/,
  );
});

slow.for([-0.1, 0.1])(
  'on an oscillator that is off by %d, the shell takes its bit time from the host',
  async (error) => {
    const controller = await loadController(SPEC);
    const { netlist, board, baud } = await buildDesign(controller.spec, { board: 'upduino' });
    const virtual = await VirtualBoard.load({
      netlistFile: netlist,
      clockHz: board.clockHz,
      baud,
      oscillatorError: error,
    });
    expect(virtual.clockHz).toBeCloseTo(12e6 * (1 + error));
    const link = new Link(await virtual.connect(), { baud, autobaud: true, timeout: 1 });
    await link.identify();
    const verdict = await runOverLink(specReference(controller), link, { kind: 'random', seed: 1, cycles: 3000 });
    await link.close();
    expect(verdict).toMatchObject({ result: 'pass', cycles: 3000, retries: 0 });
  },
);
