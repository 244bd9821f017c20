// `restore FILE` with the dump of a whole flash, as `iceprog -R 4M` writes it.
import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { beginWrite, findUnfinished } from '../../../harness/board/flash/journal.js';
import { MAX_FLASH_SIZE, erased } from '../../../harness/board/flash/layout.js';
import { scratch } from '../../support/files.js';
import { setEnv } from '../../support/programs.js';
import { slow } from '../../support/tiers.js';
import { beforeAllWith } from '../../support/tools.js';
import { BLOCK, RIG_TOOLS, STICK, backupNamedIn, buildFor, expectBytes, ownersData, rig, test } from './rig.js';

let builds;
beforeAllWith(RIG_TOOLS, async () => void (builds = [await buildFor({ board: 'icestick' })]));

const save = (bytes: Buffer) => scratch({ 'mine.bin': bytes })('mine.bin');

async function filled(flashSize: number) {
  const bench = await rig({ builds, flashSize, holding: ownersData(flashSize) });
  return { ...bench, before: bench.board.flash() };
}

test.for(['iceprog', 'openFPGALoader'])(
  '%s puts back a dump of 4 MB, and backs up all that it replaces',
  async (name) => {
    const { board, before, run, restore } = await filled(4 << 20);
    await run(STICK);
    const [later, at] = [ownersData(100), 5 * BLOCK + 7];
    board.write(later, at);
    const backup = backupNamedIn(await restore(save(before), '--programmer', name));
    expectBytes(board.flash(), before);
    expectBytes(backup, Buffer.from(before.subarray(0, 6 * BLOCK)).fill(later, at, at + later.length));
  },
);

test('a dump that differs in its last byte is written, and then undone from its backup', async () => {
  const { board, before, restore } = await filled(8 * BLOCK);
  const file = Buffer.from(before);
  file[file.length - 1] ^= 1;
  const backup = backupNamedIn(await restore(save(file)));
  expectBytes(board.flash(), file);
  expect((await restore(save(file))).stdout).toContain('already');
  await restore(backup);
  expectBytes(board.flash(), before);
});

test.for(['restore', 'run'])('a killed restore is made good over its whole length by the next %s', async (next) => {
  const { board, before, killAt, mtrom, run, restore, stored } = await filled(8 * BLOCK);
  // The first blocks, which are all that a run reads, are whole again when it is killed.
  const file = Buffer.concat([before.subarray(0, 4 * BLOCK), ownersData(4 * BLOCK)]);
  await killAt(board, 5 * BLOCK, () => mtrom(['restore', save(file)]));
  expectBytes(
    stored().find((path) => path.endsWith('.bin')),
    before,
  );
  if (next === 'run') await run(STICK);
  await (next === 'run' ? restore() : restore(save(file)));
  expectBytes(board.flash(), file);
  expect(stored().filter((path) => !path.endsWith('.bin'))).toEqual([]);
});

test("a dump that was read past a small flash's end is put back, and a larger flash's is refused", async () => {
  const { board, before, run, restore, mtrom } = await filled(2 * BLOCK);
  await run(STICK);
  const programmed = board.flash();
  const { code, stderr } = await mtrom(['restore', save(ownersData(8 * BLOCK))]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("524288 bytes, and the board's flash only 131072")]);
  expectBytes(board.flash(), programmed);
  await restore(save(Buffer.alloc(8 * BLOCK, before)));
  expectBytes(board.flash(), before);
});

test('a file that turns out too large for the flash fails, and its backup undoes it', async () => {
  const { board, before, restore, mtrom } = await filled(2 * BLOCK);
  const failed = await mtrom(['restore', save(ownersData(8 * BLOCK))]);
  expect(failed.code).toBe(3);
  await restore(backupNamedIn(failed));
  expectBytes(board.flash(), before);
});

slow('the journal holds a write of the largest flash', async () => {
  setEnv('MTROM_DATA', scratch()());
  const [location, after] = [{ name: 'port', candidates: [] }, randomBytes(MAX_FLASH_SIZE)];
  await beginWrite(location, Buffer.alloc(MAX_FLASH_SIZE), after);
  expectBytes((await findUnfinished(location, erased(BLOCK))).after, after);
});
