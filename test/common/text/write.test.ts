import { linkSync, readFileSync, symlinkSync } from 'node:fs';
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
