import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runTestCommand } from '../../harness/bench/command.js';
import { compileFailOn } from '../../harness/bench/outcome.js';
import { makeRunFolder } from '../../harness/bench/run-folder.js';
import { collectWarnings } from '../../harness/common/warnings.js';
import { scratch } from '../support/files.js';

test.for([
  ['ERROR: got 3', true],
  ['ERROR: 0 is not 1', true],
  ['  *** FAILED ***', true],
  ['[FATAL] stuck', true],
  ['FAIL', true],
  ['ERRORS: 10', true],
  ['FAIL: expected no errors', true],
  ['ERROR: vector 0 failed', true],
  ['ERRORS: 0', false],
  ['FAILURES = 0', false],
  ['FAILSAFE is on', false],
  ['no ERROR so far', false],
])('%j is a failure: %s', ([line, fails]) => {
  expect(compileFailOn(undefined)(line)).toBe(fails);
});

describe('a test command', () => {
  async function run(testCommand: string, options = {}, path = scratch({ 'old.vcd': 'old' })) {
    const { task, warnings } = collectWarnings({});
    const settings = { testCommand, vectors: `${path('new.vcd')}:tb`, commandFolder: path(), ...options };
    return runTestCommand(settings, scratch()(), task).then(
      (vectors) => ({ vectors, warnings }),
      ({ exitCode, message, failure }) => ({ exitCode, message, at: failure?.at }),
    );
  }

  test.for([
    ['echo wrong; exit 4', {}, 1, 'It ended with exit status 4. Its last lines:\n  wrong'],
    [
      'printf "\\033[31mFAIL\\033[0m 7\\nmore\\nFAIL 8"',
      {},
      1,
      'FAIL 7\nmore\nFAIL 8\n(2 lines in all report a failure)',
    ],
    ['echo "** TESTS=2 PASS=1 FAIL=1 SKIP=0"', {}, 1, 'FAIL=1'],
    ['echo bad sum', { failOn: '^bad' }, 1, 'bad sum'],
    ['echo ERROR; sleep 60', { benchTimeout: 0.5 }, 1, 'ERROR'],
    ['echo waiting; sleep 60', { benchTimeout: 0.5 }, 2, 'had not ended after 0.5 s'],
    ['no-such-simulator', {}, 2, 'could not be run'],
    ['true', {}, 2, 'new.vcd: the test command did not write it.'],
    ['echo "ERROR: tb.v:3: \\$readmemh: Unable to open a.hex"', {}, 2, "a memory's file is missing"],
    ['kill -9 $$', {}, 3, 'killed by SIGKILL'],
  ])('%s with %j exits %i', async ([command, options, exitCode, words]) => {
    expect(await run(command, options)).toMatchObject({ exitCode, message: expect.stringContaining(words) });
  });

  test('fails by $error whatever --fail-on says, with its place', async () => {
    expect(await run('echo "ERROR: my tb.v:12: no"', { failOn: 'never' })).toMatchObject({
      exitCode: 1,
      at: 'my tb.v:12',
    });
  });

  test('must not leave an earlier dump as it was', async () => {
    const path = scratch({ 'new.vcd': 'stale' });
    expect((await run('true', {}, path)).message).toContain('The file that is there is from before.');
    expect(await run('echo stale > new.vcd', {}, path)).toEqual({ vectors: `${path('new.vcd')}:tb`, warnings: [] });
  });

  test('that may mean a failure gets a warning', async () => {
    const { warnings } = await run('touch new.vcd; echo 0 errors; echo "test 3 failed"');
    expect(warnings).toEqual([expect.stringContaining('printed "test 3 failed". If that is a failure')]);
  });

  test('may write to a named pipe', async () => {
    const path = scratch();
    execFileSync('mkfifo', [path('new.vcd')]);
    expect((await run('true', {}, path)).message).toContain('did not write it');
    const { vectors } = await run('head -c 200000 /dev/zero > new.vcd', {}, path);
    expect(readFileSync(vectors.replace(/:tb$/, ''))).toHaveLength(200_000);
  });
});

test("a bench's folder has the user's files, and what it writes does not reach them", async () => {
  const path = scratch({
    'sim/a.hex': 'sim',
    'rtl/a.hex': 'rtl',
    'rtl/b.hex': 'b',
    'data/c.hex': 'c',
    'sim/logs/old': 'old',
  });
  const contents = {
    folders: [path('sim'), path('rtl')],
    names: ['../data/%s.hex'],
    copies: { 'fw/d.hex': path('data/c.hex') },
  };
  const cwd = await makeRunFolder(scratch()('run'), contents);
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  expect(['a.hex', 'b.hex', '../data/c.hex', 'fw/d.hex'].map(read)).toEqual(['sim', 'b', 'c', 'c']);
  for (const name of ['logs/old', 'logs/new', '../data/new']) writeFileSync(join(cwd, name), 'written');
  expect([
    readFileSync(path('sim/logs/old'), 'utf8'),
    existsSync(path('sim/logs/new')),
    existsSync(path('data/new')),
  ]).toEqual(['old', false, false]);
});
