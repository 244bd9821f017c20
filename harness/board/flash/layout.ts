// What mtrom puts in a flash: its image from address 0, then a label that names the backup of what was there. So the
// flash itself says which backup is its own, whichever USB port the board is on, and with no serial number.
import { hashOf } from '../../fpga/tools/cache.js';

export const ERASED = 0xff;
/** The most that a programmer erases at once. */
export const BLOCK_SIZE = 64 << 10;
/** How much a run reads. The largest iCE40 image, of 135 kB, ends in the third block. */
export const DUMP_SIZE = 3 * BLOCK_SIZE;

/** All that an iCE40 and iceprog can reach with their 24-bit addresses. */
export const MAX_FLASH_SIZE = 16 << 20;

const NO_BACKUP = '0'.repeat(16);
const LABEL = /mtrom-flash-1 image ([\da-f]{16}) backup ([\da-f]{16})\n/g;
export const LABEL_SIZE = labelled(Buffer.alloc(0)).length;

export function idOf(bytes: Buffer): string {
  return hashOf(bytes).slice(0, 16);
}

/** An FPGA stops reading at its image's wake-up command, and so never sees the label. */
export function labelled(image: Buffer, backupId = NO_BACKUP): Buffer {
  return Buffer.concat([image, Buffer.from(`mtrom-flash-1 image ${idOf(image)} backup ${backupId}\n`)]);
}

/** Finds a label whose image is still in front of it. `end` is the address after it. */
export function readLabel(dump: Buffer): { end: number; backupId?: string } | undefined {
  for (const { index, 1: imageId, 2: backupId } of dump.toString('latin1').matchAll(LABEL)) {
    if (idOf(dump.subarray(0, index)) !== imageId) continue;
    return { end: index + LABEL_SIZE, backupId: backupId === NO_BACKUP ? undefined : backupId };
  }
  return undefined;
}

export function wholeBlocks(size: number): number {
  return Math.ceil(size / BLOCK_SIZE) * BLOCK_SIZE;
}

/** The size of the first blocks, beyond which two images of one length do not differ. */
export function measureDifference(a: Buffer, b: Buffer): number {
  return wholeBlocks(a.findLastIndex((byte, at) => byte !== b[at]) + 1);
}

/** Whether bytes start again after `period` of them, as a read does that goes past the end of a flash. */
export function repeatsEvery(bytes: Buffer, period: number): boolean {
  return bytes.subarray(period).equals(bytes.subarray(0, -period));
}

export function erased(size: number): Buffer {
  return Buffer.alloc(size, ERASED);
}

export function isErased(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === ERASED);
}

/** `base`, with `top` in place of its first bytes. */
export function overlay(base: Buffer, top: Buffer): Buffer {
  return Buffer.concat([top, base.subarray(top.length)]);
}
