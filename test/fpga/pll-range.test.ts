import { expect, test } from 'vitest';
import { OSCILLATOR_HZ } from '../../harness/fpga/boards/board.js';
import { loadBoard } from '../../harness/fpga/boards/load.js';
import { clockSetting, clockSettings, explainSlowerClock } from '../../harness/fpga/clock/setting.js';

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

test('a clock that this leaves out gets the next below, with the cause', () => {
  const { hz } = clockSetting(upduino, 33);
  expect(explainSlowerClock(upduino, 33, hz)).toMatch(/^upduino runs at 30 MHz, since at 33 .* 10% off/);
  expect([clockSetting(upduino, 16).hz, explainSlowerClock(upduino, 48, clockSetting(upduino, 48).hz)]).toEqual([
    12e6,
    undefined,
  ]);
  for (let mhz = 16; mhz <= 275; mhz++)
    expect(clockSetting(upduino, mhz).hz / 1e6 / mhz).toSatisfy((share) => share > 0.65 && share <= 1.02);
});

test('the same board with a crystal has the whole range', () => {
  expect(clockSetting({ ...upduino, oscillator: undefined }, 33).hz).toBe(33e6);
});
