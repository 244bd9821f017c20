import { expect, test } from '../../harness/api/vitest.js';
import { example, scratch } from '../support/files.js';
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
