import { expect, test } from 'vitest';
import { findBackdoors, findCocotbBackdoors } from '../../harness/bench/backdoors.js';

test.for([
  ['initial $readmemh("fw.hex", dut.ram.mem);', ['ram']],
  ['initial tb.lane[0].dut.regs[i + 1] = 0;', ['regs']],
  ['always @(posedge clk) dut.state <= 2;', ['state']],
  ['initial force dut.ready = 1;', ['ready']],
  ['defparam dut.DEPTH = 4, dut.fifo.DEPTH = 4;', ['fifo']],
  ['initial if (dut.count <= 3 && dut.q == 1) x = dut.state; // dut.y = 1', []],
  ['counter dut (.q(q)); initial other.state = 1;', []],
])('%s sets %j', ([text, names]) => {
  expect(findBackdoors({ path: 'tb.v', text }, 'tb.lane[0].dut').map(({ name }) => name)).toEqual(names);
});

test('so may a cocotb module', () => {
  const text = 'dut.ram.mem[3].value = 1\nassert dut.q.value == 1\n# dut.x.value = 1';
  expect(findCocotbBackdoors({ path: 't.py', text })).toEqual([{ name: 'ram', at: { file: 't.py', line: 1 } }]);
});
