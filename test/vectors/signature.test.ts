import fc from 'fast-check';
import { expect, test } from 'vitest';
import { strides } from '../../harness/board/target.js';
import { randomStimulus } from '../../harness/vectors/random.js';
import { fold, formatSignature, unfold } from '../../harness/vectors/signature.js';

const sign = (words: bigint[]) => words.reduce(fold, 0n);
const someWords = (width: number, cycles: number) =>
  [...randomStimulus(width, 7, cycles)].flat().map((vector) => vector.inputs);

test('a lane left alone is the xorshift32 sequence', () => {
  expect([sign([1n, 0n]), sign([1n, 0n, 0n])]).toEqual([270369n, 67634689n]);
});

test('a carry stays in its lane', () => {
  expect(sign([1n, 0x7_ffff_ffffn])).toBe((7n << 32n) | 270368n);
});

test('it is printed as eight digits a lane', () => {
  expect([0, 32, 33].map((width) => formatSignature(0xabn, width))).toEqual([
    '000000ab',
    '000000ab',
    '00000000000000ab',
  ]);
});

test('the word of a cycle can be had back from the signatures around it', () => {
  const value = fc.bigInt(0n, (1n << 100n) - 1n);
  fc.assert(
    fc.property(value, value, (before, word) => unfold(before, fold(before, word)) === word),
    { seed: 1 },
  );
});

test.each([
  ['random', someWords(64, 6)],
  ['empty', Array<bigint>(6).fill(0n)],
])('no two wrong bits cancel among %s words', (_, words) => {
  const flipped = Array.from({ length: 6 * 64 }, (_, bit) => ({ cycle: bit >> 6, mask: 1n << BigInt(bit & 63) }));
  const right = sign(words);
  const missed = flipped.flatMap((a, index) =>
    flipped.slice(0, index).filter((b) => {
      const wrong = words.with(a.cycle, words[a.cycle]! ^ a.mask);
      return sign(wrong.with(b.cycle, wrong[b.cycle]! ^ b.mask)) === right;
    }),
  );
  expect(missed).toEqual([]);
});

test.each([1, 2, 31, 32, 64])('a fault that comes back every %i cycles never undoes itself', (period) => {
  let [right, wrong, alike] = [0n, 0n, 0];
  for (const [cycle, word] of someWords(16, 20_000).entries()) {
    [right, wrong] = [fold(right, word), fold(wrong, cycle % period === 0 ? word ^ 1n : word)];
    if (right === wrong) alike++;
  }
  expect(alike).toBe(0);
});

test('blocks count on past 2^32 cycles, and the last one is short', () => {
  expect([...strides(2 ** 32 - 65_536, 2 ** 32 + 65_540)]).toEqual([2 ** 32, 2 ** 32 + 65_536, 2 ** 32 + 65_540]);
});
