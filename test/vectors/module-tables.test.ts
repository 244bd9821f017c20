// CSV files for users' modules, which have wide inputs, any names, and outputs that may be unknown.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatTrace } from '../../harness/vectors/trace.js';
import { traceCsv } from '../../harness/vectors/write-csv.js';
import { traceVcd } from '../../harness/vectors/write-vcd.js';
import { scratch } from '../support/files.js';
import { scaled } from '../support/tiers.js';
import { modulePorts, readAll } from '../support/vectors.js';

const read = (text, ports) => readAll(scratch({ 'v.csv': text })('v.csv'), ports);
const column = async (width, ...cells) =>
  (await read(['q', ...cells].join('\n'), modulePorts({}, { q: width }))).shown.map((line) => line.slice(2));

test.for([
  [4, "4'b10x1", '10x1'],
  [4, '0b10_z1', '10x1'],
  [4, "4'b1??1", '1xx1'],
  [4, '10X1', '10x1'],
  [4, 'xx01', 'xx01'],
  [4, '0x1x', '0x1x'],
  [4, '0xxx', '0xxx'],
  [4, '0xx', 'xxxx'],
  [8, '0x1x', '0001xxxx'],
  [6, '0xx5', 'xx0101'],
  [6, "6'o7z", '111xxx'],
  [8, "8'bx1", 'xxxxxxx1'],
  [8, "4'bx1", '0000xxx1'],
  [8, '0bx1', '000000x1'],
  [8, "8'b1x", '0000001x'],
  [3, '0x1', '001'],
  ...['xxxx', 'X', 'z', 'xZ', "4'dx", "'hx", '-'].map((cell) => [4, cell, 'xxxx']),
  [1, 'z', 'x'],
  [4, '-1', '1111'],
  [4, '-8', '1000'],
  [70, '-2', `${'1'.repeat(69)}0`],
])('for %i bits, %s expects %s', async ([width, cell, bits]) => {
  expect(await column(width, cell)).toEqual([bits]);
});

test('0x10 is binary where it is too wide as hex and its column is in binary', async () => {
  expect(await column(4, '0110', '0x10')).toEqual(['0110', '0x10']);
});

test.for([
  [4, ['0x10'], /:2: q is "0x10", which does not fit/],
  [8, ['00000001', '0x000010'], /:3: q is 0x000010, which may be hex or binary/],
  [8, ['1x'], /:2: q is "1x", which is not a whole number/],
  [8, ['1f'], /:2: q is "1f", .* Write hex as 0x1f/],
  [4, ['0b1x000'], /does not fit/],
  [4, ["4'd1x"], /not a whole number/],
  [4, ['-0101'], /not a whole number/],
])('for %i bits, %j is refused', async ([width, cells, message]) => {
  await expect(column(width, ...cells)).rejects.toThrow(message);
});

test.for([
  [['5', '7', '16'], /:4: q is "16", which does not fit/],
  [['5', '7', '0110'], /:4: q has both 0110, which reads as binary, and 5/],
  [['5', '7', '1010'], /:4: q has both 1010, which reads as binary, and 5/],
  [['1010', '1', '5'], /:4: q has both 1010, which reads as binary, and 5/],
  [['5', '7', '4294967297'], /:4: q is "4294967297", which does not fit/],
  [['5', '7', '\u0131'], /:4: q is "ı", which is not a whole number/],
])('after plain numbers, the last of %j is still refused', async ([cells, message]) => {
  await expect(column(4, ...cells)).rejects.toThrow(message);
});

test('a cycle may be written as R writes 100000', async () => {
  const lines = Array.from({ length: 11 }, (_, cycle) => `${cycle === 10 ? '1e+01' : cycle},1`);
  expect((await read(['cycle,q', ...lines].join('\n'), modulePorts({}, { q: 1 }))).vectors).toHaveLength(11);
});

test('ports of any width and place come back from a trace, as CSV and as VCD', async () => {
  const widths = fc.array(fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 28, max: 70 })), { minLength: 1 });
  // Each cycle flips a few bits, or many.
  const flips = fc.array(
    fc.oneof(
      fc.bigInt(0n, 2n ** 700n),
      fc.bigInt(0n, 99n).map((bit) => 1n << bit),
    ),
    { minLength: 9 },
  );
  const property = fc.asyncProperty(widths, flips, async (widths, flips) => {
    const named = (prefix) => Object.fromEntries(widths.map((width, index) => [prefix + index, width]));
    const [ports, bits] = [modulePorts(named('in'), named('out')), widths.reduce((a, b) => a + b)];
    let word = 0n;
    const cycles = flips.map((flip, cycle) => {
      word = BigInt.asUintN(bits, word ^ flip);
      return { cycle, inputs: BigInt.asUintN(bits, ~word), expected: word, rows: [] };
    });
    const mask = (1n << BigInt(bits)) - 1n;
    for (const format of [traceCsv(ports), traceVcd({ ports, rows: [] })]) {
      expect((await read(formatTrace(format, cycles), ports)).vectors).toMatchObject(
        cycles.map(({ inputs, expected }) => ({ inputs, expected: { value: expected, mask } })),
      );
    }
  });
  await fc.assert(property, { seed: 1, numRuns: scaled(60) });
});

test('a wide input takes any number, and no unknown digit', async () => {
  const ports = modulePorts({ go: 1, data: 4 }, {});
  expect((await read('data,go\n0xa,1\n-3,0\n', ports)).shown).toEqual(['1 1010 >', '0 1101 >']);
  await expect(read('data,go\n10x1,1\n', ports)).rejects.toThrow(':2: the input data is "10x1". It needs a value');
});

test.for(['cycle', 'Cycle', 'time', 'step', 'id', 'en', 'reset', 'a[0]', 'a,b', 'a+b'])(
  'a port may be called %s',
  async (name) => {
    for (const [ports, shown] of [
      [modulePorts({ [name]: 2 }, { q: 1 }), ['11 > 1', '01 > 0']],
      [modulePorts({ q: 1 }, { [name]: 2 }), ['1 > 11', '0 > 01']],
    ]) {
      const written = await read(`"${name}",q\n3,1\n1,0\n`, ports);
      expect(written).toMatchObject({ shown, warnings: [] });
      expect(written.vectors[0].en ?? written.vectors[0].rst).toBeUndefined();
      const cycles = written.vectors.map(({ inputs, expected }) => ({ cycle: 0, inputs, expected: expected.value }));
      const replayed = await read(formatTrace(traceCsv(ports), cycles), ports);
      expect(replayed.shown).toEqual(shown);
      expect(replayed.vectors[1].first).toBe(true);
    }
  },
);

test('a port called a[1] is not taken for the one-bit port a', async () => {
  expect((await read('a[1],a\n1,0\n', modulePorts({ 'a[1]': 1, a: 1 }, {}))).shown).toEqual(['1 0 >']);
});

test("the module's own reset and enable keep their polarity", async () => {
  const ports = modulePorts({ d: 1 }, {}, [
    { control: 'rst', name: 'clear', activeLow: true },
    { control: 'en', name: 'stall', activeLow: true },
  ]);
  expect((await read('clear,stall,d\n0,0,1\n1,1,0\n', ports)).vectors).toMatchObject([
    { rst: true, en: true },
    { rst: false, en: false },
  ]);
});

test('RESET# is the inverse of a port called reset', async () => {
  const ports = modulePorts({ d: 1 }, {}, [{ control: 'rst', name: 'reset', activeLow: false }]);
  expect((await read('RESET#,d\n0,1\n', ports)).vectors[0].rst).toBe(true);
  expect((await read('RESET,d\n0,1\n', ports)).vectors[0].rst).toBe(false);
});

test('a module may have only outputs', async () => {
  const ports = modulePorts({}, { count: 2 });
  expect((await read('Counter\ncount\n0\nx\n2\n', ports)).shown).toEqual(['> 00', '> xx', '> 10']);
  expect((await read('rst\n1\n0\n', ports)).vectors.map(({ rst }) => rst)).toEqual([true, false]);
  await expect(read('cuont\n0\n', ports)).rejects.toThrow('as "cycle,count" would. Did you mean "count"?');
});
