import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MTROM } from '../support/dist.js';
import { example, scratch } from '../support/files.js';

const SPEC = example('four_loops.yaml');

/** Runs a line of the shell, in which "$@" is mtrom. */
const shell = (line: string, args: string[], cwd: string) =>
  spawnSync('sh', ['-c', line, 'sh', process.execPath, ...MTROM, ...args], { cwd, encoding: 'utf8' });

test.for([
  ['generate', '-o'],
  ['sim', '--vcd'],
])('%s %s leaves the old file whole where the new one does not fit', ([command, flag]) => {
  const path = scratch({ out: 'old' });
  const { status, stderr } = shell('ulimit -f 1 && exec "$@"', [command, SPEC, flag, 'out'], path());
  expect([status, stderr]).toEqual([2, expect.stringContaining('out: cannot write it: the disk is full')]);
  expect([readdirSync(path()), readFileSync(path('out'), 'utf8')]).toEqual([['out'], 'old']);
});

test('a cache that has no room is not blamed on Yosys', () => {
  const { status, stderr } = shell(
    'ulimit -f 200 && MTROM_CACHE=cache exec "$@"',
    ['area', SPEC, '--arch', 'multi'],
    scratch()(),
  );
  expect([status, stderr]).toEqual([3, expect.stringMatching(/Cannot write to the cache in .*: its disk is full/)]);
});

test('standard output that is cut short is no success', () => {
  const { status, stderr } = shell('ulimit -f 1 && exec "$@" > out', ['generate', SPEC], scratch()());
  expect([status, stderr]).toEqual([3, expect.stringContaining('standard output: cannot write it: the disk is full')]);
});

test('/dev/stdout is written in place, be it a pipe or a file', () => {
  const path = scratch();
  const line = '"$@" | cat > piped; { "$@"; echo more; } >> redirected';
  shell(line, ['generate', SPEC, '-o', '/dev/stdout'], path());
  const piped = readFileSync(path('piped'), 'utf8');
  expect(piped).toContain('endmodule');
  expect(readFileSync(path('redirected'), 'utf8')).toBe(`${piped}more\n`);
});

test('an interrupted sim leaves its waveforms so far, and no draft', async () => {
  const path = scratch();
  const child = spawn(process.execPath, [...MTROM, 'sim', SPEC, '--cycles', '1000000000', '--vcd', path('w.vcd')]);
  await once(child.stdout, 'data');
  child.stdout.resume();
  child.kill('SIGTERM');
  expect([await once(child, 'close'), readdirSync(path())]).toEqual([[143, null], ['w.vcd']]);
});
