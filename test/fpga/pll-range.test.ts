import { expect, test } from 'vitest';
import { OSCILLATOR_HZ } from '../../harness/fpga/boards/board.js';
import { loadBoard } from '../../harness/fpga/boards/load.js';
import { clockSetting, clockSettings } from '../../harness/fpga/clock/setting.js';

const upduino = await loadBoard('upduino');

test.for(OSCILLATOR_HZ)('every clock from an oscillator of %i Hz keeps the PLL in range at 10% off', (clockHz) => {
  const plls = clockSettings({ ...upduino, clockHz }).flatMap(({ pll }) => pll ?? []);
  expect(plls.length > 0).toBe(clockHz > 10e6);
  for (const { divr, divf } of plls) {
    for (const error of [-0.1, 0.1]) {
      const detectorMHz = ((clockHz / 1e6) * (1 + error)) / (divr + 1);
      expect(detectorMHz).toSatisfy((mhz) => mhz >= 10 && mhz <= 133);
      expect(detectorMHz * (divf + 1)).toSatisfy((mhz) => mhz >= 533 && mhz <= 1066);
    }
  }
});

test('a clock that this leaves out is refused with the cause, and with exactly the ranges that are taken', () => {
  const ranges = '19 to 30, 37 to 61, 74 to 122, 148 to 244';
  expect(() => clockSetting(upduino, 33)).toThrow(`up to 10% off. In MHz, it can run at ${ranges}, 12, 6, 3, 1.5.`);
  const bounds = ranges.split(', ').map((range) => range.split(' to ').map(Number));
  for (let mhz = 13; mhz < 300; mhz++) {
    const choose = () => clockSetting(upduino, mhz);
    if (bounds.some(([least, most]) => mhz >= least && mhz <= most)) expect(choose).not.toThrow();
    else expect(choose).toThrow('cannot run at');
  }
});

test('the same board with a crystal has the whole range', () => {
  expect(clockSetting({ ...upduino, oscillator: undefined }, 33).hz).toBe(33e6);
});
