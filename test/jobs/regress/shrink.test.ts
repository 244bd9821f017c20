import fc from 'fast-check';
import { expect, test } from 'vitest';
import { shrink } from '../../../harness/jobs/regress/shrink.js';

/** A fault that shows in the cycle after the inputs have been 1, then 2, then 3, with anything between. */
async function failsAt(inputs) {
  let wanted = 1n;
  const cycle = inputs.findIndex((value) => wanted === 4n || void (value === wanted && wanted++));
  return cycle < 0 ? undefined : cycle;
}

test('finds the few cycles that matter in a long run', async () => {
  const gaps = fc.array(fc.nat(400), { minLength: 3, maxLength: 3 });
  const property = fc.asyncProperty(gaps, async (gaps) => {
    const failing = [...gaps.flatMap((gap, index) => [...Array(gap).fill(0n), BigInt(index + 1)]), 0n];
    expect(await shrink(failing, failsAt)).toEqual([1n, 2n, 3n, 0n]);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('gives up in good time on a fault that needs every cycle', async () => {
  const failing = Array(20_000).fill(0n);
  let cycles = 0;
  const shortest = await shrink(failing, async (inputs) => void (cycles += inputs.length));
  expect(shortest).toBe(failing);
  expect(cycles).toBeLessThan(110_000);
});
