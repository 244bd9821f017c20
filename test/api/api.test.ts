import { expect, test } from 'vitest';
import * as api from '../../harness/index.js';
import { example } from '../support/files.js';

const blink = api.defineSpec({
  name: 'blink',
  inputs: ['go'],
  resources: { led: { width: 2, ops: { red: 1, green: 2 } } },
  start: 'go',
  flow: [{ do: { led: 'red' } }, { do: { led: 'green' } }],
});

test('the package exports these names and no others', () => {
  const errors = ['DesignError', 'InputError', 'MtromError', 'RigError'];
  const functions = ['area', 'check', 'defineSpec', 'formatRun', 'generate', 'run', 'sim'];
  expect(Object.keys(api).sort()).toEqual([...errors, ...functions]);
});

test('a definition is checked, simulated and generated as a file is', async () => {
  expect(await api.check(blink)).toMatchObject({ result: 'safe', rows: 3 });
  expect(await api.sim(blink, [{ go: true }, { go: 0 }, { go: 0 }])).toEqual([{ led: 0n }, { led: 1n }, { led: 2n }]);
  expect(await api.generate(blink)).toContain('module blink (');
});

test('a mistake in a definition or in its vectors is named by its path', async () => {
  expect(() => api.defineSpec({ ...blink, flow: [{ do: { led: 'gren' } }] })).toThrow(
    'blink.flow[0].do.led: unknown op of led "gren". Did you mean "green"?',
  );
  await expect(api.sim(blink, [{ go: 1 }, {}])).rejects.toThrow('vectors[1]: go must be 0, 1, true or false');
  await expect(api.sim(blink, [{ go: 1, og: 1 }])).rejects.toThrow('vectors[0]: unknown input "og"');
});

test('a hazard is a result of check, and an error of the rest', async () => {
  const file = example('hazards/conflict.yaml');
  expect((await api.check(file)).hazard?.kind).toBe('conflict');
  await expect(api.generate(file)).rejects.toThrow(api.DesignError);
});

test('run takes vectors by name', async () => {
  const vectors = [1, 0, 0].map((go) => ({ go, a_last: 1, b_ack: 0 }));
  const result = await api.run(example('explicit_join.yaml'), { vectors });
  expect(result).toMatchObject({ result: 'pass', target: 'virtual', cycles: 3 });
});
