import { expect, test } from 'vitest';
import { buildCircuit } from '../../../harness/fpga/ice40/build-circuit.js';
import { countToggles } from '../../../harness/fpga/simulator/toggles.js';
import { flipFlop, netlistOf } from '../../board/virtual/netlists.js';

test('the bits of a counter toggle half as often as each other, and only while it is enabled', async () => {
  const counter = [flipFlop(0x5555, { I0: 8, CEN: 2, O: 8 }), flipFlop(0x6666, { I0: 8, I1: 9, CEN: 2, O: 9 })];
  const circuit = buildCircuit(netlistOf({ en: [2] }, { count: [8, 9] }, counter));
  expect(await countToggles(circuit, [...Array(8).fill({ en: 1n }), {}, {}, {}])).toEqual({
    cycles: 11,
    clockLoad: 2,
    nets: [
      { name: 'wire8', driver: 'cell0', toggles: 8 },
      { name: 'wire9', driver: 'cell1', toggles: 4 },
    ],
  });
});
