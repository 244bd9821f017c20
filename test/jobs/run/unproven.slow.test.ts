import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { STEPS } from '../../../harness/controller/check/verify.js';
import { mtrom } from '../../support/cli.js';
import { scratch } from '../../support/files.js';

// With a twentieth of its budget, `check` does not get as far as the conflict in cycle 300,001.
const FULL_BUDGET = { ...STEPS };
beforeAll(() => Object.keys(STEPS).forEach((stage) => (STEPS[stage] /= 20)));
afterAll(() => void Object.assign(STEPS, FULL_BUDGET));

const FILES = {
  'frame.yaml': `resources: { pixel: 1, audio: 1, bus: 2 }
flow:
  - par:
      - [{ pipeline: [do: { pixel: 1 }], dii: 1, times: 300000 }, do: { bus: 1 }]
      - [{ pipeline: [do: { audio: 1 }], dii: 1, times: 300000 }, do: { bus: 2 }]
    sync: explicit`,
  'short.yaml': 'specs: [frame.yaml]\narea: false\nboards: [{ board: icestick, baud: 3000000 }]',
  'long.yaml':
    'specs: [frame.yaml]\narea: false\nboards: [{ board: icestick, baud: 3000000 }]\nsoak: { cycles: 400000 }',
};
const FAST = ['--board', 'icestick', '--baud', '3000000'];

test.for([
  [['sim', 'frame.yaml', '--signature', '--cycles', '400000']],
  [['run', 'frame.yaml', '--soak', ...FAST]],
  [['regress', 'long.yaml']],
])('%j stops at the hazard of an unproven spec', async ([args]) => {
  const { code, stdout, stderr } = await mtrom(args, { cwd: scratch(FILES)() });
  expect(stdout + stderr).toMatch(/unproven[^]*conflict in cycle 300001|conflict in cycle 300001[^]*unproven/);
  expect(code).toBe(1);
});

test('a run that ends before it passes, and its verdict says that the spec is unproven', async () => {
  const path = scratch(FILES);
  const soak = await mtrom(['run', 'frame.yaml', '--soak', '--cycles', '70000', ...FAST], { cwd: path() });
  expect(soak.stdout).toMatch(/^PASS .*\nThe spec is unproven/);
  expect((await mtrom(['regress', 'short.yaml'], { cwd: path() })).code).toBe(0);
  expect(readFileSync(path('reports/results.csv'), 'utf8')).toContain('pass, spec unproven');
});
