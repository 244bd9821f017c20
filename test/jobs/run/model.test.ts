import { readFileSync, realpathSync } from 'node:fs';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { openModel } from '../../../harness/jobs/run/model-runner.js';
import { layOut } from '../../../harness/vectors/ports.js';
import { fixture, scratch } from '../../support/files.js';
import { isRunning } from '../../support/programs.js';
import { slow } from '../../support/tiers.js';

const PORTS = {
  name: 'acc',
  inputs: layOut([
    { name: 'en', width: 1 },
    { name: 'x', width: 8 },
  ]),
  outputs: layOut([{ name: 'sum', width: 8 }]),
};
/** Two runs, which add 3 in each cycle. */
const VECTORS = [true, false, false, true, false].map((first) => ({ first, inputs: 0b111n }));
const SUMS = [0n, 3n, 6n, 0n, 3n];

const fault = (name: string) => fixture(`faults/models/${name}.mjs`);

/** A right model, with more code on line 2, and on line 6 for its last cycle. */
const source = (atLoad = '', inLastCycle = '') => `let [sum, steps] = [0n, 0];
${atLoad};
export default {
  reset() { sum = 0n; },
  step({ x }) {
    if (++steps === 5) { ${inLastCycle}; }
    return { sum: (sum += x) - x };
  },
};`;
const modelWith = (atLoad = '', inLastCycle = '') => scratch({ 'm.mts': source(atLoad, inLastCycle) })('m.mts');

function open(model, settings = {}) {
  const runner = openModel({ model, ...settings });
  const close = () => runner[Symbol.asyncDispose]();
  onTestFinished(close);
  const reference = runner.makeReference(PORTS);
  return { runner, close, sums: async () => (await reference.predict(VECTORS)).map(({ outputs }) => outputs) };
}

async function expectRefusal(model, message: string | RegExp) {
  await expect(open(model).sums()).rejects.toMatchObject({
    exitCode: 2,
    message: typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message),
  });
}

afterEach(() => void vi.unstubAllEnvs());

describe('a model in a file', () => {
  test.for([
    ['exits', 'exits.mjs: in cycle 0 of the model, it called process.exit(0).'],
    ['never_loads', 'never_loads.mjs: cannot load the model: it waits for a promise that nothing can settle.'],
    ['rejects', /rejects.mjs: in cycle 0 of the model, step .* cannot be async/],
  ])('%s is refused', ([name, message]) => expectRefusal(fault(name), message));

  slow.for([
    ['process.exit(0)', '', 'm.mts:2: cannot load the model: it called process.exit(0).'],
    ['', 'Promise.reject(new Error("lost"))', 'm.mts:6: in cycle 1 of the model, lost'],
    ['setTimeout(() => { throw new Error("late") }); await new Promise(() => {})', '', /m\.mts:2: .* late/],
    ['', 'process.kill(process.pid, "SIGKILL")', 'm.mts: the model ended before the run did, by SIGKILL.'],
  ])('with %s%s is refused', ([atLoad, inLastCycle, message]) =>
    expectRefusal(modelWith(atLoad, inLastCycle), message),
  );

  test('has its async reset awaited', async () => expect(await open(fault('async_reset')).sums()).toEqual(SUMS));

  slow('loads outside a package of ES modules too', async () => {
    const path = scratch({ 'a.ts': source(), 'b.js': 'module.exports = { reset() {}, step: () => ({ sum: 1 }) };' });
    expect(await open(path('a.ts')).sums()).toEqual(SUMS);
    expect(await open(path('b.js')).sums()).toEqual([1n, 1n, 1n, 1n, 1n]);
  });

  slow('keeps its process to itself, and leaves nothing running', async () => {
    const path = scratch({
      'm.mjs': source(`import { spawn } from 'node:child_process'; import { writeFileSync } from 'node:fs';
        process.chdir('/'); process.exitCode = 1; process.send?.('ready'); setInterval(() => {}, 1000);
        const { pid } = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
        process.on('exit', () => writeFileSync(new URL('pids', import.meta.url), process.pid + ' ' + pid))`),
    });
    const { sums, close } = open(path('m.mjs'));
    expect(await sums()).toEqual(SUMS);
    await close();
    const pids = readFileSync(path('pids'), 'utf8').split(' ').map(Number);
    await vi.waitFor(() => expect(pids.filter(isRunning)).toEqual([]), 60_000);
  });

  test('that never answers is given up, and not asked again', async () => {
    const { runner, sums } = open(fault('loops'));
    await runner.load();
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    onTestFinished(() => void vi.useRealTimers());
    const message = 'loops.mjs: the model gave no answer for 30 s, in cycle 0 or soon after.';
    await Promise.all([expect(sums()).rejects.toThrow(message), vi.advanceTimersByTimeAsync(30_000)]);
    await expect(sums()).rejects.toThrow(message);
  });

  test('names all that it imports, requires and reads', async () => {
    const path = scratch({
      'm.mts': source(
        `import './a.ts'; import { readFileSync } from 'node:fs'`,
        `readFileSync(new URL('t.csv', import.meta.url))`,
      ),
      'package.json': '{ "type": "module" }',
      'a.ts': `import './deep/b.cjs'; import './c.json';`,
      'deep/b.cjs': `require('./d.txt')`,
      'deep/d.txt': '',
      'c.json': '{}',
      't.csv': '',
    });
    const { runner, sums } = open(path('m.mts'));
    await sums();
    const used = ['a.ts', 'deep/b.cjs', 'deep/d.txt', 'c.json', 't.csv'].map((name) => realpathSync(path(name)));
    expect([...runner.files]).toEqual(expect.arrayContaining(used));
  });

  test('may import any source file, so none becomes a trace', async () => {
    const path = scratch({ 'types.d.ts': '' });
    await expect(open(fault('timer'), { vcd: path('types.d.ts') }).sums()).rejects.toThrow('would destroy');
  });
});

describe('a model that is an object', () => {
  const never = { reset: () => new Promise(() => {}), step: () => ({}) };

  test('has its async reset awaited', async () => {
    expect(await open((await import(fault('async_reset'))).default).sums()).toEqual(SUMS);
  });

  test.for([
    [{ reset: () => Promise.reject(new Error('boom')), step: () => ({}) }, 'in cycle 0 of the model, boom'],
    [{ reset() {}, step: () => Promise.reject(new Error('boom')) }, 'cannot be async'],
    [{ reset() {}, step: () => ({ then() {} }) }, 'cannot be async'],
  ])('is refused: $1', ([model, message]) => expectRefusal(model, message));

  test('has a time limit', () => {
    vi.stubEnv('MTROM_MODEL_TIMEOUT', '0.1');
    return expectRefusal(never, 'the model gave no answer for 0.1 s');
  });

  test('is not waited for after an abort', async () => {
    const abort = new AbortController();
    const model = { ...never, reset: () => (abort.abort(new Error('enough')), never.reset()) };
    await expect(open(model, { signal: abort.signal }).sums()).rejects.toThrow('enough');
  });
});
