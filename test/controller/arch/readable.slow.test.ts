import { describe, expect, test } from 'vitest';
import { loadController } from '../../../harness/controller/load.js';
import { singleSource } from '../../../harness/fpga/dut.js';
import { synthesise } from '../../../harness/fpga/ice40/synthesise.js';
import { controllerVerilog } from '../../../harness/jobs/generate.js';
import { example } from '../../support/files.js';
import { testWith } from '../../support/tools.js';
import { ODD_GRAPH, controllerOf, irregular } from './specs.js';

const verilogOf = async (controller, arch) => (await controllerVerilog({ controller }, { arch })).verilog;
const gcd = await loadController(example('branch_and_loop.yaml'));

describe.each(['fsms', 'single'])('%s', (arch) => {
  test('names its states and ops, and sets only what differs from the defaults', async () => {
    const verilog = await verilogOf(gcd, arch);
    expect(verilog).toContain("localparam [2:0] S_IDLE = 3'd0;");
    expect(verilog).toMatch(/S_ROW3:[^:]*_a = A_SUBTRACT;/);
    const cases = verilog.match(/case \(\w+\)[^]*?endcase/g).join();
    expect(cases).not.toMatch(/'d0|= S_IDLE|'d\d+:/);
    expect(verilog).not.toMatch(/[{~]/);
  });

  // Yosys makes a ROM of this table, whose 16 outputs would each get a flip-flop.
  const dense = controllerOf({ resources: { word: 16 }, flow: irregular('word', 15, 16) });
  const keepsRegister = (toolchain) => async () => {
    expect(await synthesise(singleSource(await verilogOf(dense, arch), 'subject'), { toolchain })).toMatchObject({
      ffs: 4,
      brams: 0,
    });
  };
  testWith('yosys', 'nextpnr-ice40', 'icepack')('keeps its register before the ROM', keepsRegister('system'));
  test('keeps its register before the ROM with the wasm toolchain', keepsRegister('wasm'));
});

test('single names the whole op of a Mealy output', async () => {
  const verilog = await verilogOf(controllerOf(ODD_GRAPH), 'single');
  expect(verilog.match(/\w+ = A_\w+/g).sort()).toEqual(['mealy_a = A_BOTH', 'mealy_a = A_LOW']);
});
