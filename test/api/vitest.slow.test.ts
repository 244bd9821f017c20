import { expect, test } from '../../harness/api/vitest.js';
import { example, fixture, scratch } from '../support/files.js';
import { FAST } from '../support/link.js';
import { setEnv } from '../support/programs.js';

const SPEC = example('four_loops.yaml');
const VIRTUAL = { ...FAST, port: undefined, programmer: undefined };

test('a controller is checked on a board in one line', async ({ board }) => {
  const run = await board.run(SPEC, { ...VIRTUAL, cycles: 50 });
  expect(run).toMatchReference();
  expect(run).toMatchObject({ target: 'virtual', cycles: 50 });
  expect(() => expect(run).not.toMatchReference()).toThrow('PASS four_loops on the virtual board');
});

test('a mismatch fails with the report of `mtrom run`', async ({ board }) => {
  const vectors = scratch({ 'v.csv': 'last0,last1,last2,last3,r0\n0,0,0,0,1\n' })('v.csv');
  const run = await board.run(SPEC, { ...VIRTUAL, vectors });
  expect(() => expect(run).toMatchReference()).toThrow(/In cycle 0 .*resource r0: the vector file expected/);
  expect(run).not.toMatchReference();
});

test('a board that the environment names, and is absent, fails either way round', async ({ board }) => {
  setEnv('MTROM_PORT', scratch()('ttyUSB9'));
  const run = await board.run(SPEC, FAST);
  expect(() => expect(run).toMatchReference()).toThrow('ttyUSB9');
  expect(() => expect(run).not.toMatchReference()).toThrow('ttyUSB9');
});

test('a forgotten await fails', () => {
  expect(() => expect(Promise.resolve()).not.toMatchReference()).toThrow('await board.run');
});

test('a test drives a module reactively', async ({ board }) => {
  const dut = await board.open(fixture('modules/accumulator.v'), VIRTUAL);
  expect([dut.target, await dut.read()]).toEqual(['virtual', { sum: 0n, full: 0n }]);
  dut.set({ en: 1, x: 5 });
  expect([await dut.read(), await dut.step(), await dut.step(2)]).toMatchObject([
    { sum: 0n },
    { sum: 5n },
    { sum: 15n },
  ]);
  expect([await dut.waitFor('full', { limit: 48 }), dut.cycle]).toEqual([48, 51]);

  dut.set({ x: 1 });
  await expect(dut.waitFor('sum', { value: 3, limit: 3 })).rejects.toThrow(
    'sum was not 3 within 3 cycles. In cycle 54 it is 2.',
  );
  expect((await dut.step(10_000)).sum).toBe(10_002n % 256n);
  dut.set({ rst_n: 0 });
  expect([(await dut.read()).sum, (await dut.step()).sum]).toEqual([18n, 0n]);

  await dut.reset();
  dut.set({ en: true, x: 7 });
  expect([(await dut.step()).sum, dut.cycle]).toEqual([7n, 1]);
  expect(() => dut.set({ sum: 1 })).toThrow('unknown input "sum"');
  await expect(dut.waitFor('full', {})).rejects.toThrow('limit must be a whole number');
  const unawaited = dut.step();
  await expect(dut.step()).rejects.toThrow('Await each one');
  await unawaited;
});
