import { PassThrough } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packFields, unpackFields } from '../../../harness/board/link/bits.js';
import { encodeFrame, readFrames } from '../../../harness/board/link/frame.js';

async function read(chunks: Uint8Array[]) {
  const stream = new PassThrough();
  const seen: (number[] | string)[] = [];
  readFrames(stream, { onFrame: (body) => seen.push([...body]), onDamage: (kind) => seen.push(kind) });
  for (const chunk of chunks) stream.write(chunk);
  await setImmediate();
  return seen;
}

test('frames come through whole, however the stream is cut', async () => {
  const bodies = fc.array(fc.uint8Array({ minLength: 1, maxLength: 255, size: 'max' }), { maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(bodies, fc.integer({ min: 1, max: 600 }), async (sent, size) => {
      const bytes = Buffer.concat(sent.map(encodeFrame));
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
        bytes.subarray(n * size).subarray(0, size),
      );
      expect(await read(chunks)).toEqual(sent.map((body) => [...body]));
    }),
    { seed: 1 },
  );
});

test('the longest frame fits the bound on a line', async () => {
  const body = Array.from({ length: 255 }, (_, offset) => 0x0a ^ offset);
  const frame = encodeFrame(Uint8Array.from(body));
  expect(frame.length).toBeGreaterThan(510);
  expect(await read([frame])).toEqual([body]);
});

test('a payload of newlines does not grow', () => {
  expect(encodeFrame(Buffer.alloc(255, '\n')).length).toBeLessThan(268);
});

test('no lost, doubled or changed byte goes unseen, and the next frame is unharmed', async () => {
  const frame = [...encodeFrame(Uint8Array.of(0x0a, 0x7c, 0, 0xff, 9, 0xc3))];
  const next = encodeFrame(Uint8Array.of(1, 2));
  for (const [index, byte] of frame.slice(0, -1).entries()) {
    const changed = Array.from({ length: 255 }, (_, flip) => [byte ^ (flip + 1)]);
    for (const bytes of [[], [byte, byte], ...changed]) {
      const seen = await read([Uint8Array.from(frame.toSpliced(index, 1, ...bytes)), next]);
      expect(seen.filter((each) => each !== 'damaged')).toEqual([[1, 2]]);
    }
  }
});

test('a line of zeros is no frame', async () => {
  expect(await read([Uint8Array.of(0, 0, 0, 0, 0x0a)])).toEqual(['damaged']);
});

test('an endless line is given up piece by piece', async () => {
  const seen = await read(Array(100).fill(Buffer.alloc(519, 'U')));
  expect(seen).toEqual(Array(100).fill('endless'));
});

test('fields are packed lowest bit first, with no gaps', () => {
  expect([...packFields([0b101n, 0b011n, 0b110n], 3)]).toEqual([0b10_011_101, 0b1]);
  const fields = fc.integer({ min: 1, max: 520 }).chain((width) => {
    const field = fc.bigInt(0n, (1n << BigInt(width)) - 1n);
    return fc.tuple(fc.constant(width), fc.array(field, { minLength: 1 }));
  });
  fc.assert(
    fc.property(fields, ([width, values]) => {
      expect(unpackFields(packFields(values, width), width, values.length)).toEqual(values);
    }),
    { seed: 1 },
  );
});
