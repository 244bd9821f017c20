// Tells, in a flash, what is mtrom's from what is the owner's. Whatever is in doubt is the owner's.
import { readFile } from 'node:fs/promises';
import { glob } from 'tinyglobby';
import { markedLength } from '../../fpga/image-marker.js';
import { cacheFolder } from '../../fpga/tools/cache.js';
import type { BoardLocation } from '../serial/locate.js';
import { findBackup, latestBackup, type Backup } from './backups.js';
import { findUnfinished, type UnfinishedWrite } from './journal.js';
import { erased, isErased, overlay, readLabel, wholeBlocks } from './layout.js';

/** A whole image ends with the wake-up command and a byte of padding. */
const IMAGE_END = Buffer.from('010600', 'hex');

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

export async function contentsOf(location: BoardLocation, dump: Buffer): Promise<FlashContents> {
  const unfinished = await findUnfinished(location, dump);
  const settled = unfinished ? overlay(dump, unfinished.after) : dump;
  const ours = await findOurImage(location, settled);
  const hidden = overlay(erased(ours.taken), ours.backup?.bytes.subarray(0, ours.taken) ?? Buffer.alloc(0));
  return { dump, original: overlay(settled, hidden), unfinished, ...ours };
}

async function findOurImage(
  location: BoardLocation,
  dump: Buffer,
): Promise<Pick<FlashContents, 'taken' | 'backup' | 'missingId'>> {
  const label = readLabel(dump);
  if (label) {
    const backup = label.backupId === undefined ? undefined : await findBackup(label.backupId);
    return { taken: label.end, backup, missingId: backup ? undefined : label.backupId };
  }
  // An image that was written by hand, by a user's own command or by an earlier release has no label.
  const length = markedLength(dump) ?? (await cachedLength(dump));
  if (length === undefined) return { taken: 0 };
  const blocks = wholeBlocks(length);
  return { taken: isErased(dump.subarray(length, blocks)) ? blocks : length, backup: await latestBackup(location) };
}

/** The first release put no marker in its images, so only the cache knows them. */
async function cachedLength(dump: Buffer): Promise<number | undefined> {
  for (const file of await glob('bitstream-v1/*/bitstream.bin', { cwd: cacheFolder(), absolute: true })) {
    const image = await readFile(file).catch(() => undefined);
    const whole = image?.subarray(-IMAGE_END.length).equals(IMAGE_END);
    if (whole && image?.equals(dump.subarray(0, image.length))) return image.length;
  }
  return undefined;
}
