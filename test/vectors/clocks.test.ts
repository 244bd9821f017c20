import { expect, test } from 'vitest';
import { withClockRatios } from '../../harness/vectors/clock-ratios.js';
import { describeClock } from '../../harness/vectors/clocks.js';
import { extractPort, layOut } from '../../harness/vectors/ports.js';
import { randomStimulus } from '../../harness/vectors/random.js';
import { readVectors } from '../../harness/vectors/read.js';
import { scratch } from '../support/files.js';

const portsWith = (a, b, d = {}) => ({
  name: 'm',
  hasManyClocks: true,
  inputs: layOut([
    { name: 'a', ...describeClock(a) },
    { name: 'b', ...describeClock(b) },
    { name: 'd', width: 1, ...d },
  ]),
  outputs: layOut([{ name: 'q', width: 1 }]),
});

/** Each vector as its inputs, and then its expected output if it has one. */
async function readDump(ports, changes) {
  const variables = ['a', 'b', 'd', 'q'].map((name) => `$var wire 1 ${name} ${name} $end`).join(' ');
  const path = scratch({
    'm.vcd': `$scope module m $end ${variables} $upscope $end $enddefinitions $end ${changes}\n`,
  });
  const vectors = [];
  for await (const batch of readVectors(path('m.vcd'), ports)) vectors.push(...batch);
  return vectors.map(
    ({ inputs, expected }) =>
      ports.inputs.map((port) => extractPort(port, inputs)).join('') + (expected ? `:${expected.value}` : ''),
  );
}

const CHANGES = '#0 0a 1b 0d 0q #1 1a 1q #2 0a 1d #3 0b 1a #4 1b #5 0b';

test("a dump's edges come in their order, with simultaneous ones together", async () => {
  expect(await readDump(portsWith('rising', 'falling'), CHANGES)).toEqual(['100:0', '111:1', '011:1']);
});

test('a waveform has a vector for each edge of either kind', async () => {
  const [low, rise, fall, high] = [0, 2, 3, 4];
  expect(await readDump(portsWith('waveform', 'waveform'), CHANGES)).toEqual([
    ...[`${rise}${high}0:0`, `${fall}${high}0:1`, `${rise}${fall}1:1`, `${high}${rise}1:1`, `${high}${fall}1:1`],
  ]);
  expect(await readDump(portsWith('waveform', 'waveform'), '#0 0a 0b 0d 0q #1 1a')).toEqual([`${rise}${low}0:0`]);
});

test('an input that can clock or reset something gets a vector of its own as it changes', async () => {
  const ports = portsWith('rising', 'falling', { isTrigger: true });
  expect(await readDump(ports, CHANGES)).toEqual(['100:0', '000:1', '001', '111:1', '011:1']);
});

test('random stimulus varies the ratio of two clocks by seed, and some clock ticks in every cycle', () => {
  const ports = portsWith('rising', 'rising');
  const ratios = [1, 2, 3, 4, 5, 6, 7, 8].map((seed) => {
    const ticks = [...withClockRatios(randomStimulus(3, seed, 64), ports, seed)]
      .flat()
      .map(({ inputs }) => inputs & 3n);
    expect(ticks).not.toContain(0n);
    return ticks.filter((bits) => bits & 1n).length / ticks.filter((bits) => bits & 2n).length;
  });
  expect([Math.min(...ratios) < 0.7, Math.max(...ratios) > 1.4]).toEqual([true, true]);
});
