import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mtrom } from '../support/cli.js';
import { MTROM, spawnMtrom } from '../support/dist.js';
import { fixture, scratch } from '../support/files.js';
import { FAST } from '../support/link.js';
import { isRunning } from '../support/programs.js';

const fault = (name: string) => fixture(`faults/models/${name}`);
const RUN = ['run', fault('acc.v'), '--board', FAST.board, '--baud', `${FAST.baud}`, '--cycles', '100'];
const TIMER = readFileSync(fault('timer.mjs'), 'utf8');

test('a model with a live timer passes, and what it prints stays out of the result', async () => {
  const path = scratch({ 'm.mjs': `import fs from 'node:fs'; console.log('one'); fs.writeSync(1, 'two'); ${TIMER}` });
  const { code, stdout, stderr } = await spawnMtrom([...RUN, '--model', path('m.mjs'), '--json']);
  expect([code, JSON.parse(stdout).result, stderr]).toEqual([0, 'pass', expect.stringContaining('one\ntwo')]);
});

test('a trace does not replace a file that the model first imports during the run', async () => {
  const path = scratch({
    'm.mjs': `export default { reset: () => import('./table.json'), step: () => ({ sum: 0 }) };`,
    'table.json': '[]',
  });
  const { code, stderr } = await mtrom([...RUN, '--model', path('m.mjs'), '--trace', path('table.json')]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('would destroy')]);
  expect(readFileSync(path('table.json'), 'utf8')).toBe('[]');
});

test.for([
  ['SIGTERM', [143, null]],
  ['SIGHUP', [null, 'SIGHUP']],
])('%s ends a run and its model, which is in an endless loop', async ([signal, ending]) => {
  const path = scratch({
    'm.mjs': 'export default { reset() {}, step() { console.log(`pid ${process.pid}`); for (;;); } };',
  });
  const env = { ...process.env, MTROM_MODEL_TIMEOUT: '1000000' };
  const child = spawn(process.execPath, [...MTROM, ...RUN, '--model', path('m.mjs')], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  let model = NaN;
  for await (const line of createInterface(child.stderr)) if ((model = Number(/^pid (\d+)/.exec(line)?.[1]))) break;
  expect(isRunning(model)).toBe(true);
  child.kill(signal);
  expect(await once(child, 'exit')).toEqual(ending);
  await vi.waitUntil(() => !isRunning(model), 60_000);
});

test('in a suite, a model that exits fails only its own job', async () => {
  const specs = [
    { spec: fault('acc.v'), model: fault('exits.mjs') },
    { spec: fixture('modules/accumulator.v'), model: fixture('modules/accumulator.ts') },
  ];
  const path = scratch({ 's.json': JSON.stringify({ specs, boards: [FAST], area: false }) });
  const { code, stdout } = await mtrom(['regress', 's.json', '--json'], { cwd: path() });
  expect([code, JSON.parse(stdout).runs[0].jobs]).toMatchObject([
    2,
    [{ result: 'error', problems: [{ message: expect.stringContaining('exits.mjs') }] }, { result: 'pass' }],
  ]);
  expect(readFileSync(path('reports/junit.xml'), 'utf8')).toContain('exits.mjs');
});
