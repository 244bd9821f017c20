import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../harness/common/errors.js';
import { decode } from '../../../harness/common/text/decode.js';
import { readText } from '../../../harness/common/text/read.js';
import { scratch } from '../../support/files.js';

const TEXT = '# café, 5 µs\ngo,done\n1,0\n'.repeat(40);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED = {
  'UTF-8': Buffer.from(TEXT),
  'UTF-8 with a mark': Buffer.from(`\uFEFF${TEXT}`),
  'UTF-16LE with a mark': utf16(`\uFEFF${TEXT}`),
  'UTF-16BE with a mark': utf16(`\uFEFF${TEXT}`).swap16(),
  'UTF-16LE with CRLF': utf16(TEXT.replaceAll('\n', '\r\n')),
  'UTF-16BE': utf16(TEXT).swap16(),
  'Latin-1': Buffer.from(TEXT, 'latin1'),
  CRLF: Buffer.from(TEXT.replaceAll('\n', '\r\n')),
  CR: Buffer.from(TEXT.replaceAll('\n', '\r')),
};

test.each(Object.entries(SAVED))('reads %s, wherever its chunks are cut', async (_, bytes) => {
  expect(await readText(scratch({ file: bytes })('file'))).toBe(TEXT);
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 40 }), async (size) => {
    const count = Math.ceil(bytes.length / size);
    const chunks = Array.from({ length: count }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
    let text = '';
    for await (const piece of decode(chunks)) text += piece;
    expect(text).toBe(TEXT);
  });
  await fc.assert(property, { seed: 1, numRuns: 15, examples: [[1]] });
});

test.each([
  ['absent', 'cannot read it: there is no such file.'],
  ['folder', 'cannot read it: it is a folder.'],
  ['book.xlsx', 'this is not a text file. Save a spreadsheet as CSV.'],
  ['top.bin', 'this is not a text file. Save it as UTF-8 or UTF-16.'],
])('refuses %s', async (name, cause) => {
  const path = scratch({
    'folder/file': '',
    'book.xlsx': 'PK\x03\x04\x14\0\0\0[Content_Types].xml',
    'top.bin': new Uint8Array([0xff, 0, 0, 0xff, 0x7e, 0xaa, 0x99, 0x7e, 0, 0, 0, 0]),
  });
  await expect(readText(path(name))).rejects.toEqual(new InputError(cause, { file: path(name) }));
});

test('refuses an absurdly large file', async () => {
  const path = scratch({ large: Buffer.alloc(33 << 20, 'a') });
  await expect(readText(path('large'))).rejects.toThrow('larger than the limit of 32 MB');
});
