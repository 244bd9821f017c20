import { expect, test } from 'vitest';
import { countToggles } from '../../../harness/board/virtual/toggles.js';
import { flipFlop, netlistFile, netlistOf } from './netlists.js';

test('the bits of a counter toggle half as often as each other, and only while it is enabled', async () => {
  const counter = [flipFlop(0x5555, { I0: 8, CEN: 2, O: 8 }), flipFlop(0x6666, { I0: 8, I1: 9, CEN: 2, O: 9 })];
  const file = netlistFile(netlistOf({ en: [2] }, { count: [8, 9] }, counter));
  expect(await countToggles(file, [...Array(8).fill({ en: 1n }), {}, {}, {}])).toEqual({
    cycles: 11,
    clockLoad: 2,
    nets: [
      { name: 'wire8', driver: 'cell0', toggles: 8 },
      { name: 'wire9', driver: 'cell1', toggles: 4 },
    ],
  });
});
