import {
  chmodSync,
  existsSync,
  linkSync,
  readFileSync,
  readdirSync,
  readlinkSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { expect, test } from 'vitest';
import { openOutput, writeOutput } from '../../../harness/common/text/write.js';
import { scratch } from '../../support/files.js';

test('makes the folder and writes the pieces in order', async () => {
  const path = scratch();
  const output = await openOutput(path('new/out.txt'), [undefined, path('absent')]);
  await output.write('one ');
  await output.write(Buffer.from('two'));
  await output.close();
  expect(readFileSync(path('new/out.txt'), 'utf8')).toBe('one two');
});

test('replaces an earlier output', async () => {
  const path = scratch({ out: 'a longer text', spec: 'spec' });
  await writeOutput(path('out'), 'new', [path('spec')]);
  expect(readFileSync(path('out'), 'utf8')).toBe('new');
});

test.each(['spec', 'soft', 'hard'])('never writes over an input that is reached as %s', async (name) => {
  const path = scratch({ spec: 'precious' });
  symlinkSync(path('spec'), path('soft'));
  linkSync(path('spec'), path('hard'));
  await expect(writeOutput(path(name), '', [path('spec')])).rejects.toThrow(`would destroy ${path('spec')}`);
  expect(readFileSync(path('spec'), 'utf8')).toBe('precious');
});

test.each([
  ['', 'it is a folder'],
  ['file/out', 'a part of its path is not a folder'],
])('says why it cannot write "%s"', async (name, cause) => {
  const path = scratch({ file: '' });
  await expect(writeOutput(path(name), '', [])).rejects.toThrow(`${path(name)}: cannot write it: ${cause}.`);
});

test('the old file stays until the new one is whole, which takes its mode and its links', async () => {
  const path = scratch({ 'a/b/x': '', 'a/out': 'old' });
  chmodSync(path('a/out'), 0o662);
  symlinkSync('a/b', path('folder'));
  symlinkSync('folder/../out', path('link'));
  const output = await openOutput(path('link'), []);
  await output.write('new');
  expect(readFileSync(path('a/out'), 'utf8')).toBe('old');
  await output.close();
  expect([readFileSync(path('a/out'), 'utf8'), statSync(path('a/out')).mode & 0o777]).toEqual(['new', 0o662]);
  expect([readlinkSync(path('link')), readdirSync(path('a')).sort()]).toEqual(['folder/../out', ['b', 'out']]);
});

test('a link to no file makes that file, however long its name', async () => {
  const [path, name] = [scratch(), 'n'.repeat(255)];
  symlinkSync(name, path('link'));
  await writeOutput(path('link'), 'new', []);
  expect(readFileSync(path(name), 'utf8')).toBe('new');
});

test('two outputs cannot be one new file', async () => {
  const path = scratch();
  const first = await openOutput(path('out'), []);
  await expect(openOutput(`${path()}/./out`, [path('out')])).rejects.toThrow('would destroy');
  await first.close();
  expect(readdirSync(path())).toEqual([]);
});

test.runIf(existsSync('/dev/full'))('an output that another one cuts short leaves its old file', async () => {
  const path = scratch({ trace: 'old' });
  const [trace, vcd] = [await openOutput(path('trace'), []), await openOutput('/dev/full', [path('trace')])];
  await trace.write('a part');
  await expect(vcd.write('more')).rejects.toThrow('/dev/full: cannot write it: the disk is full.');
  await Promise.all([trace.close(), vcd.close()]);
  expect([readdirSync(path()), readFileSync(path('trace'), 'utf8')]).toEqual([['trace'], 'old']);
});

test('a file that turns out to be an input is not replaced', async () => {
  const [path, inputs] = [scratch({ table: 'precious' }), new Set<string>()];
  const output = await openOutput(path('table'), [inputs]);
  inputs.add(path('table'));
  await expect(output.close()).rejects.toThrow('would destroy');
  expect([readdirSync(path()), readFileSync(path('table'), 'utf8')]).toEqual([['table'], 'precious']);
});
