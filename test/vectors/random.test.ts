import { expect, test } from 'vitest';
import { randomStimulus, laneKeys } from '../../harness/vectors/random.js';
import { slow } from '../support/tiers.js';

const draw = (count: number, seed: number, cycles: number) =>
  [...randomStimulus(count, seed, cycles)].flat().map((vector) => vector.inputs);

/** Each input's history as one number, cycle 0 lowest. */
const columns = (vectors: bigint[], count: number) =>
  Array.from({ length: count }, (_, input) =>
    vectors.reduceRight((bits, vector) => (bits << 1n) | ((vector >> BigInt(input)) & 1n), 0n),
  );
const ones = (bits: bigint) => bits.toString(2).replaceAll('0', '').length;

test('the keys of the lanes are the published SplitMix64 sequence', () => {
  expect(laneKeys(33, 0)).toEqual([0xe220a8397b1dcdafn, 0x6e789e6aa1b965f4n, 0x06c45d188009454fn]);
});

test('a recorded seed keeps its vectors', () => {
  expect(draw(20, 1, 4)).toMatchInlineSnapshot(`
    [
      989609n,
      188734n,
      737940n,
      471073n,
    ]
  `);
});

test('a stimulus is one run, the same each time it is read, and a longer one starts with it', () => {
  const stimulus = randomStimulus(3, 5, 5000);
  const vectors = [...stimulus].flat();
  expect(vectors).toHaveLength(5000);
  expect(vectors.flatMap((vector, cycle) => (vector.first ? cycle : []))).toEqual([0]);
  expect([...stimulus].flat()).toEqual(vectors);
  expect(draw(3, 5, 9000).slice(0, 5000)).toEqual(draw(3, 5, 5000));
});

test('with no inputs there are still cycles', () => {
  expect(draw(0, 1, 3)).toEqual([0n, 0n, 0n]);
});

slow('no input follows another, or its own past, at any distance up to 64 cycles', () => {
  const cycles = 4096;
  const histories = columns(draw(20, 1, cycles + 64), 20);
  let worst = 0;
  for (const [a, early] of histories.entries()) {
    for (const [b, late] of histories.entries()) {
      for (let shift = a === b ? 1 : 0; shift <= 64; shift++) {
        const differing = ones(BigInt.asUintN(cycles, early ^ (late >> BigInt(shift))));
        worst = Math.max(worst, Math.abs(differing / cycles - 0.5));
      }
    }
  }
  // Six standard deviations.
  expect(worst).toBeLessThan(0.047);
});

test('no linear equation ties 64 inputs over 12 cycles', () => {
  const basis: bigint[] = [];
  for (const history of columns(draw(64, 2, 1012), 64)) {
    for (let shift = 0n; shift < 12n; shift++) {
      const reduce = (rest: bigint, known: bigint) => ((rest ^ known) < rest ? rest ^ known : rest);
      basis.push(basis.reduce(reduce, BigInt.asUintN(1000, history >> shift)));
    }
  }
  expect(basis).not.toContain(0n);
});

test('every three-cycle sequence of four inputs turns up', () => {
  const vectors = draw(4, 3, 60_000);
  const sequences = vectors.slice(2).map((vector, cycle) => [vectors[cycle], vectors[cycle + 1], vector].join());
  expect(new Set(sequences).size).toBe(4096);
});

test('nearby seeds differ from cycle 0 on', () => {
  const firsts = Array.from({ length: 400 }, (_, seed) => draw(32, seed, 1)[0]!);
  const changed = firsts.slice(1).reduce((sum, vector, index) => sum + ones(vector ^ firsts[index]!), 0);
  expect(changed / 399 / 32).toBeCloseTo(0.5, 1);
});
