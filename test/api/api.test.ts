import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import * as api from '../../harness/index.js';
import { example, scratch } from '../support/files.js';
import { slow } from '../support/tiers.js';

const blink = api.defineSpec({
  name: 'blink',
  inputs: ['go'],
  resources: { led: { width: 2, ops: { red: 1, green: 2 } } },
  start: 'go',
  flow: [{ do: { led: 'red' } }, { do: { led: 'green' } }],
});

test('the package exports these names and no others', () => {
  const errors = ['DesignError', 'InputError', 'MtromError', 'RigError'];
  const functions = ['area', 'check', 'defineSpec', 'formatRun', 'generate', 'open', 'prove', 'run', 'sim'];
  expect(Object.keys(api).sort()).toEqual([...errors, ...functions]);
});

test('a definition is checked, simulated and generated as a file is', async () => {
  expect(await api.check(blink)).toMatchObject({ result: 'safe', rows: 3 });
  expect(await api.sim(blink, [{ go: true }, { go: 0 }, { go: 0 }])).toEqual([{ led: 0n }, { led: 1n }, { led: 2n }]);
  expect(await api.generate(blink)).toContain('module blink (');
});

test('a definition may have wide inputs, a case and a default', async () => {
  const decoder = api.defineSpec({
    name: 'decoder',
    inputs: { op: { width: 6, ops: { load: 35 } }, address: 40 },
    resources: { select_n: { width: 1, default: 1 } },
    flow: [{ case: 'op', of: { load: [{ do: { select_n: 0 }, until: 'address > 0xffffffff' }] } }],
  });
  const vectors = [1n, 2n ** 32n - 1n, 2n ** 32n, 0n].map((address) => ({ op: 35, address }));
  expect((await api.sim(decoder, vectors)).map(({ select_n }) => select_n)).toEqual([1n, 0n, 0n, 1n]);
});

test('run refuses more inputs than the link carries before it starts a tool', async () => {
  const progress: string[] = [];
  const wide = { ...blink, inputs: { go: 1, data: 4095 } };
  await expect(api.run(wide, { arch: 'auto', onProgress: (line) => progress.push(line) })).rejects.toThrow(
    'blink has 4096 input bits and 2 output bits, and the link to a board carries at most 950 and 2016.',
  );
  expect(progress).toEqual([]);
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

slow('run takes vectors by name', async () => {
  const vectors = [1, 0, 0].map((go) => ({ go, a_last: 1, b_ack: 0 }));
  const result = await api.run(example('explicit_join.yaml'), { vectors });
  expect(result).toMatchObject({ result: 'pass', target: 'virtual', cycles: 3 });
});

test.for([
  [
    () => api.generate(blink, { arch: 'fsm' }),
    'options: "arch" must be "multi", or "single", or "fsms", or "auto", or "onehot", not "fsm".',
  ],
  [() => api.run(blink, { toolchain: 'native' }), '"toolchain" must be'],
  [() => api.run(blink, { board: 7 }), '"board" must be text, not 7.'],
  [() => api.run(blink, { rtl: 'blink.v', arch: 'fsms' }), 'does not go with arch'],
  [() => api.run(blink, { vectors: [null] }), 'vectors[0]: a cycle must be an object'],
  [() => api.area([blink], { archs: 'multi' }), '"archs" must be a list'],
  [() => api.area(blink), 'area takes a list of specs.'],
  [() => api.sim(blink), 'the vectors must be a list'],
  [() => api.check(undefined), 'spec: '],
])('a wrong call is an InputError (%#)', async ([call, message]) => {
  await expect(call()).rejects.toThrow(api.InputError);
  await expect(call()).rejects.toThrow(message);
});

test.for(['fir.yaml', 'dct8x8.yaml', 'explicit_join_graph.yaml', '../test/fixtures/faults/files/door.blif'])(
  'comments in %s change nothing in its Verilog',
  async (name) => {
    const commented = readFileSync(example(name), 'utf8').replace(/^/gm, '# a comment\n');
    const copy = scratch({ [basename(name)]: commented })(basename(name));
    for (const options of [{}, { arch: 'fsms' }, { arch: 'single' }, { partition: true }]) {
      expect(await api.generate(copy, options)).toBe(await api.generate(example(name), options));
    }
  },
);
