import { execFileSync } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import which from 'which';
import { packagePath } from '../../../harness/common/package.js';
import { buildCircuit } from '../../../harness/fpga/ice40/build-circuit.js';
import { ROUTED } from '../../../harness/fpga/ice40/nextpnr.js';
import { findToolchain } from '../../../harness/fpga/ice40/toolchain.js';
import { readModule } from '../../../harness/fpga/netlist.js';
import { partition } from '../../../harness/fpga/simulator/partition.js';
import { execute } from '../../../harness/fpga/tools/plan.js';
import { scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';
import { cell, dealtBy, lut, netlistOf, runChip } from './netlists.js';

const DESIGN = packagePath('test/board/virtual/every_cell.v');
const CLOCKS = 3000;
const QUIET_CLOCKS = 1000;

async function route(choice) {
  const steps = [
    { tool: 'yosys', args: ['-p', 'read_verilog design.v; synth_ice40 -top every_cell -json design.json'] },
    { tool: 'nextpnr-ice40', args: ['--hx1k', '--package', 'tq144', '--json', 'design.json', '--write', ROUTED] },
  ];
  const plan = { kind: 'test', sources: { 'design.v': readFileSync(DESIGN, 'utf8') }, steps };
  return join((await execute(plan, await findToolchain(choice), async () => true)).folder, ROUTED);
}

function underIcarus(inputs: number[]) {
  const path = scratch({
    'inputs.hex': inputs.map((word) => word.toString(16)).join('\n'),
    'bench.v': `module bench;
      reg clk = 0; reg [31:0] in, inputs[0:${inputs.length - 1}]; wire [31:0] out; integer i;
      every_cell under_test(clk, in, out);
      initial begin
        $readmemh("inputs.hex", inputs);
        for (i = 0; i < ${inputs.length}; i = i + 1) begin in = inputs[i]; #1 $display("%b", out); clk = 1; #1 clk = 0; end
      end
    endmodule`,
  });
  const cells = join(realpathSync(which.sync('yosys')), '../../share/yosys/ice40/cells_sim.v');
  const flags = ['-s', 'bench', '-DNO_ICE40_DEFAULT_ASSIGNMENTS', '-o', 'bench'];
  execFileSync('iverilog', [...flags, 'bench.v', DESIGN, cells], { cwd: path() });
  return execFileSync('vvp', ['bench'], { cwd: path(), encoding: 'utf8' }).trim().split('\n');
}

for (const toolchain of ['system', 'wasm']) {
  testWith(
    'yosys',
    'nextpnr-ice40',
    'icepack',
    'iverilog',
  )(`a netlist from the ${toolchain} tools does what its source does under Icarus`, async () => {
    const random = fc.sample(fc.noBias(fc.integer({ min: 0, max: 2 ** 32 - 1 })), { seed: 1, numRuns: CLOCKS - 1 });
    // Icarus knows a RAM's output only once it has been read, which the first clock sees to.
    const inputs = [2 ** 32 - 1, ...random];
    // Regions fall asleep while few inputs change.
    for (const word of random.slice(0, QUIET_CLOCKS)) inputs.push((inputs.at(-1) ^ (word & 32 ? 1 << word : 0)) >>> 0);
    const [netlist, expected] = [await readModule(await route(toolchain)), underIcarus(inputs)];
    for (const regionsOf of [undefined, partition, dealtBy(1), dealtBy(2)])
      expect((await runChip(netlist, inputs, regionsOf)).slice(1)).toEqual(expected.slice(1));
  });
}

test('a LUT gives its truth table', async () => {
  const tables = [...Array(256).keys(), ...fc.sample(fc.noBias(fc.nat(0xffff)), { seed: 2, numRuns: 2000 })];
  const out = tables.map((_, index) => 100 + index);
  const cells = tables.map((table, index) => lut(table, { I0: 2, I1: 3, I2: 4, I3: 5, O: out[index] }));
  const rows = [...Array(16).keys()];
  expect(await runChip(netlistOf({ in: [2, 3, 4, 5] }, { out }, cells), rows)).toEqual(
    rows.map((row) =>
      tables
        .map((table) => (table >> row) & 1)
        .reverse()
        .join(''),
    ),
  );
});

test.each([
  ['"cell0" runs on a second or gated clock', [lut(2, { I0: 2, CLK: 2, O: 9 }, { DFF_ENABLE: 1 })]],
  ['"cell0" runs on the falling edge', [lut(2, { I0: 2, CLK: 1, O: 9 }, { DFF_ENABLE: 1, NEG_CLK: 1 })]],
  ['"cell0" runs on the falling edge', [cell('ICESTORM_RAM', { RE: 2, RCLK: 1, RDATA_0: 9 }, { NEG_CLK_R: 1 })]],
  ['"wire9" is in a combinational loop', [lut(6, { I0: 2, I1: 8, O: 9 }), lut(1, { I0: 9, O: 8 })]],
  ['"wire9" is in a combinational loop', [lut(2, { I0: 2, CLK: 1, SR: 9, O: 9 }, { DFF_ENABLE: 1, ASYNC_SR: 1 })]],
  ['"cell0" is a cell of type ICESTORM_PLL', [cell('ICESTORM_PLL', {})]],
  ['"cell0" is a registered or tristate pin', [cell('SB_IO', { PACKAGE_PIN: 9 }, { PIN_TYPE: 0b101001 })]],
  ['the clock is also used as data', [lut(8, { I0: 1, I1: 2, O: 9 })]],
])('what has no exact model is refused: %s', (reason, cells) => {
  expect(() => buildCircuit(netlistOf({ in: [2] }, { out: [9] }, cells))).toThrow(reason);
});

test('a pin that the truth table ignores closes no loop', async () => {
  const netlist = netlistOf({ in: [2] }, { out: [9] }, [lut(0x5555, { I0: 2, I1: 9, O: 9 })]);
  expect(await runChip(netlist, [0, 1])).toEqual(['1', '0']);
});

test('a carry passes through the cell with which nextpnr taps its chain', async () => {
  // The tap has a 1 on one operand, and no CIN in the netlist.
  const cells = [
    lut(0xffff, { O: 4 }),
    lut(0, { I1: 2, I2: 3, COUT: 5 }, { CARRY_ENABLE: 1, CIN_CONST: 1 }),
    lut(0xff00, { I1: 4, I3: 5, O: 6, COUT: 7 }, { CARRY_ENABLE: 1 }),
    lut(0xff00, { I3: 7, O: 8 }),
  ];
  expect(await runChip(netlistOf({ in: [2, 3] }, { out: [6, 8] }, cells), [0, 1, 2, 3])).toEqual([
    '00',
    '00',
    '00',
    '11',
  ]);
});
