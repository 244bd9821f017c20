import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readData, readExpected, decodeImages, wrongWords } from '../../../harness/controller/calyx/data.js';
import { scaled, unitsOf, valueOfWord } from '../../../harness/controller/calyx/numbers.js';
import { scratch } from '../../support/files.js';

const memory = (width: number, ...dimensions: number[]) => [
  { name: 'm', width, dimensions, words: dimensions.reduce((a, b) => a * b), isSequential: false, at: { file: 'p' } },
];
const file = (text: string) => scratch({ 'f.json': text })('f.json');
const data = (list: string, format: object) =>
  file(
    `{"m": {\n"data": ${list},\n"format": ${JSON.stringify({ numeric_type: 'bitnum', is_signed: false, width: 8, ...format })}}}`,
  );
const FIXED = { numeric_type: 'fixed_point', is_signed: true };

test('what is printed reads back as the same word', () => {
  const words = fc.record({
    bits: fc.bigInt(0n, 2n ** 80n),
    width: fc.integer({ min: 1, max: 80 }),
    isSigned: fc.boolean(),
  });
  fc.assert(
    fc.property(words, fc.option(fc.nat(80), { nil: undefined }), ({ bits, width, isSigned }, fractionBits) => {
      const [word, format] = [BigInt.asUintN(width, bits), { width, isSigned, fractionBits }];
      expect(scaled(String(valueOfWord(word, format)), format)).toEqual({
        units: unitsOf(word, format),
        isExact: true,
      });
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.for<[string, object, number, unknown[]]>([
  ['[18446744073709551615, 9007199254740993]', { width: 64 }, 64, [2n ** 64n - 1n, 2n ** 53n + 1n]],
  ['[-128, 255]', { is_signed: true }, 8, [-128, -1]],
  ['["0xFA", "0b101"]', { is_signed: true }, 8, [-6, 5]],
  ['["0xFA", "0b101"]', { ...FIXED, frac_width: 2 }, 8, ['-1.5', '1.25']],
  ['["7", 2.0]', { width: 32 }, 3, [7, 2]],
  ['[-1.25, 10]', { ...FIXED, int_width: 5 }, 8, ['-1.25', '10']],
  ['[0.375, 0.3]', { ...FIXED, frac_width: 2 }, 8, ['0.5', '0.25']],
  ['[0, 9.5367431640625e-7]', { ...FIXED, width: 32, frac_width: 20 }, 32, ['0', '9.5367431640625E-7']],
  [
    '[1.000000000000000000867361737988403547205962240695953369140625, 1]',
    { ...FIXED, width: 62, frac_width: 60 },
    62,
    ['1.000000000000000000867361737988403547205962240695953369140625', '1'],
  ],
])('%s as %j', async ([list, format, width, m]) => {
  expect(decodeImages(await readData(data(list, format), memory(width, 2)))).toEqual({ m });
});

test.for<[string, object, string]>([
  ['[1, 256]', {}, '2: 256 does not fit 8 bit(s).'],
  ['[1, 1.5]', {}, '2: 1.5 is no whole number.'],
  ['[1, "0x1FF"]', {}, '2: 0x1FF does not fit 8 bit(s).'],
  ['[1, "x"]', {}, '2: x is no decimal number,'],
  ['[1, 2, 3]', {}, '2: m has 2 word(s), and this lists 3.'],
  ['[[1], 2]', {}, '2: the first such row of m is a list of 1, and this is not.'],
  ['[1, 300]', { width: 16 }, '2: 300 has a format of 16 bit(s), and is another number in the 8 of m.'],
  ['[1, -1]', { width: 4 }, '2: -1 has a format of 4 bit(s), and is another number in the 8 of m.'],
  ['[1, 2]', { numeric_type: 'ieee754_float' }, '3: floating point (ieee754_float) is not supported.'],
  ['[1, 2]', FIXED, '3: fixed point needs an "int_width" or a "frac_width"'],
])('%s as %j is refused', async ([list, format, message]) => {
  await expect(readData(data(list, format), memory(8, 2))).rejects.toThrow(`f.json:${message}`);
});

test('a data file has each memory, and no other', async () => {
  await expect(readData(file('{}'), memory(8, 2))).rejects.toThrow('there is no data for the external memory m.');
  await expect(readData(data('[1, 2]', {}), [])).rejects.toThrow('unknown external memory "m".');
});

test.for([
  ['{}', 'the file names no memory'],
  ['{"cycles": 3, "memories": {}}', 'the file names no memory'],
  ['{"m": [1, 2], "n": [1]}', 'unknown external memory "n".'],
  ['{"m": [1]}', 'm has 2 word(s), and this lists 1.'],
  ['{"m": [1, null]}', 'null is no decimal number,'],
])('the result file %s could pass too much, and is refused', async ([text, message]) => {
  await expect(readExpected(file(text), memory(8, 2))).rejects.toThrow(message);
});

test('a word is wrong unless it is the very number, and is named by its place', async () => {
  const memories = memory(8, 2, 3);
  const images = await readData(data('[[1, 2, 3], [4, 5, 255]]', {}), memories);
  const expected = await readExpected(
    file('{"cycles": 9, "memories": {"m": [[1, 258, 3],\n[4.25, 5, -1]]}}'),
    memories,
  );
  expect(expected.cycles).toBe(9);
  expect(wrongWords(images, expected)).toMatchObject([
    { index: [0, 1], expected: '258', actual: '2' },
    { index: [1, 0], expected: '4.25', actual: '4', at: expect.stringMatching(/f\.json:2$/) },
    { index: [1, 2], expected: '-1', actual: '255' },
  ]);
});
