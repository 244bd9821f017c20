// Tells, in a flash, what is mtrom's from what is the owner's. Whatever is in doubt is the owner's.
import { readFile } from 'node:fs/promises';
import { glob } from 'tinyglobby';
import { isMarked, leadingImage } from '../../fpga/ice40/image.js';
import { cacheFolder } from '../../fpga/tools/cache.js';
import type { BoardLocation } from '../serial/locate.js';
import { findBackup, latestBackup, type Backup } from './backups.js';
import { findUnfinished, type UnfinishedWrite } from './journal.js';
import { erased, isErased, overlay, readLabel, wholeBlocks } from './layout.js';

export interface FlashContents {
  /** What was read. */
  readonly dump: Buffer;
  /** The same, as it would be had mtrom never written to it. Erased where no backup says. */
  readonly original: Buffer;
  /** How many bytes from address 0 are mtrom's. */
  readonly taken: number;
  /** The backup of those bytes. */
  readonly backup?: Backup;
  /** The backup that the label names, where that is damaged, deleted or on another machine. */
  readonly missingId?: string;
  readonly unfinished?: UnfinishedWrite;
}

/** `bootsShell` says whether the FPGA, having just loaded this flash, answers as a test shell. */
export async function identifyContents(
  location: BoardLocation,
  dump: Buffer,
  bootsShell: () => Promise<boolean>,
): Promise<FlashContents> {
  const unfinished = await findUnfinished(location, dump);
  const settled = unfinished ? overlay(dump, unfinished.after) : dump;
  const ours = await findOurImage(location, settled, async () => settled.equals(dump) && bootsShell());
  const hidden = overlay(erased(ours.taken), ours.backup?.bytes.subarray(0, ours.taken) ?? Buffer.alloc(0));
  return { dump, original: overlay(settled, hidden), unfinished, ...ours };
}

async function findOurImage(
  location: BoardLocation,
  dump: Buffer,
  bootsShell: () => Promise<boolean>,
): Promise<Pick<FlashContents, 'taken' | 'backup' | 'missingId'>> {
  const label = readLabel(dump);
  if (label) {
    const { end: taken, backupId } = label;
    const backup = backupId === undefined ? undefined : await findBackup(backupId);
    // It is too short where the image has grown on a machine that did not have it.
    return backup && backup.bytes.length >= taken ? { taken, backup } : { taken, missingId: backupId };
  }
  // An image that was written by hand or by a user's own command has no label. Those of version 0.1 have no mark either.
  const image = leadingImage(dump);
  if (!image || !(isMarked(image) || (await isCached(image)) || (await bootsShell()))) return { taken: 0 };
  const blocks = wholeBlocks(image.length);
  const taken = isErased(dump.subarray(image.length, blocks)) ? blocks : image.length;
  return { taken, backup: await latestBackup(location) };
}

async function isCached(image: Buffer): Promise<boolean> {
  for (const file of await glob('bitstream-v1/*/bitstream.bin', { cwd: cacheFolder(), absolute: true })) {
    if ((await readFile(file).catch(() => undefined))?.equals(image)) return true;
  }
  return false;
}
