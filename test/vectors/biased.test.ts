import { expect, test } from 'vitest';
import { biasedStimulus } from '../../harness/vectors/biased.js';
import { layOut, extractPort } from '../../harness/vectors/ports.js';

const NEITHER = { resets: false, stalls: false };
const SEEDS = [1, 2, 3, 4, 5];
const portsOf = (widths: number[]) => ({
  name: 'dut',
  inputs: layOut(widths.map((width, index) => ({ name: `p${index}`, width }))),
  outputs: [],
});
const vectorsOf = (widths, seed, cycles, options = NEITHER) =>
  [...biasedStimulus(portsOf(widths), seed, cycles, options)].flat();

function longestRun(values: bigint[]): number {
  let [longest, length] = [0, 0];
  values.forEach((value, at) => (longest = Math.max(longest, (length = value === values[at - 1] ? length + 1 : 1))));
  return longest;
}

test('it is one run of the length asked for, the same each time that it is read', () => {
  const stimulus = biasedStimulus(portsOf([1, 40]), 7, 5000, NEITHER);
  const vectors = [...stimulus].flat();
  expect(vectors).toHaveLength(5000);
  expect(vectors.flatMap(({ first }, cycle) => (first ? [cycle] : []))).toEqual([0]);
  expect(vectors.filter(({ inputs }) => inputs < 0n || inputs >> 41n > 0n)).toEqual([]);
  expect([...stimulus].flat()).toEqual(vectors);
  expect(vectorsOf([1, 40], 8, 5000)).not.toEqual(vectors);
  expect(vectorsOf([], 1, 3).map(({ inputs }) => inputs)).toEqual([0n, 0n, 0n]);
});

test.for([
  [false, false, ['undefined undefined']],
  [true, false, ['false true', 'true true']],
  [false, true, ['false false', 'false true']],
  [true, true, ['false false', 'false true', 'true false', 'true true']],
] as const)('rst and en with resets %s and stalls %s', ([resets, stalls, pairs]) => {
  const vectors = vectorsOf([1], 1, 10_000, { resets, stalls });
  expect([...new Set(vectors.map(({ rst, en }) => `${rst} ${en}`))].sort()).toEqual(pairs);
  expect(vectors.slice(0, 5000).some(({ rst }) => rst)).toBe(false);
});

test.for(SEEDS)('24 one-bit inputs are all high, and all low, with seed %i', (seed) => {
  const seen = new Set(vectorsOf(Array(24).fill(1), seed, 10_000).map(({ inputs }) => inputs));
  expect([seen.has(0n), seen.has(0xffffffn)]).toEqual([true, true]);
});

test.for(SEEDS)('wide inputs get corner values, equal values, held values and many others with seed %i', (seed) => {
  const vectors = vectorsOf([32, 32], seed, 20_000);
  const [a, b] = portsOf([32, 32]).inputs.map((port) => vectors.map(({ inputs }) => extractPort(port, inputs)));
  const seen = new Set(a);
  expect([0n, 1n, 5n, 1n << 20n, 0x7fffffffn, 0x80000000n, 0xffffffffn].filter((each) => !seen.has(each))).toEqual([]);
  expect(seen.size).toBeGreaterThan(4000);
  expect(new Set(a.filter((value, at) => value === b[at])).size).toBeGreaterThan(100);
  expect(longestRun(a)).toBeGreaterThan(100);
});
