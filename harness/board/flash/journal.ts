// A write-ahead journal. A write that is cut short leaves a flash with no label, which would pass for the owner's.
import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { hashOf } from '../../fpga/tools/cache.js';
import type { BoardLocation } from '../serial/locate.js';
import { ERASED, isErased } from './layout.js';
import { listStored, readStored, store } from './store.js';

const SUFFIX = '.unfinished.json';

const bytes = z.base64().transform((text) => Buffer.from(text, 'base64'));
const entrySchema = z.object({
  formatVersion: z.literal(1),
  place: z.string(),
  serialNumber: z.string().optional(),
  before: bytes,
  after: bytes,
});
type Entry = z.infer<typeof entrySchema>;

export interface UnfinishedWrite {
  /** What the flash's first blocks were to hold. */
  readonly after: Buffer;
  /** The journal's entry, unless another board may yet need it. */
  readonly entry?: string;
}

const placeOf = ({ name, usb }: BoardLocation): string => usb?.location ?? name;

/** Records a write before it starts, and returns the entry. */
export function beginWrite(location: BoardLocation, before: Buffer, after: Buffer): Promise<string> {
  const entry = {
    formatVersion: 1,
    place: placeOf(location),
    serialNumber: location.usb?.serialNumber,
    before: before.subarray(0, after.length).toString('base64'),
    after: after.toString('base64'),
  };
  return store(hashOf(entry).slice(0, 16) + SUFFIX, JSON.stringify(entry));
}

/** An entry that cannot be removed does no harm: a finished write is explained by it too. */
export async function forgetWrite(entry: string | undefined): Promise<void> {
  if (entry) await rm(entry).catch(() => undefined);
}

/** The write that left this board's flash as it is, if one was cut short. */
export async function findUnfinished(location: BoardLocation, dump: Buffer): Promise<UnfinishedWrite | undefined> {
  let moved: UnfinishedWrite | undefined;
  for (const { path } of await listStored(SUFFIX)) {
    const entry = parseEntry(await readStored(path));
    if (!entry || entry.serialNumber !== location.usb?.serialNumber || !explains(entry, dump)) continue;
    const { place, after } = entry;
    if (place === placeOf(location)) return { after, entry: path };
    // The board may have been plugged in elsewhere since, unless one is still there.
    if (location.candidates.some((port) => port.location === place)) continue;
    // One erased flash looks like any other.
    moved ??= { after, entry: isErased(dump.subarray(0, after.length)) ? undefined : path };
  }
  return moved;
}

/** Part of the way through a write, each byte is the old one, erased, or the new one. */
function explains({ before, after }: Entry, dump: Buffer): boolean {
  const now = dump.subarray(0, after.length);
  return !now.equals(before) && now.every((byte, at) => byte === before[at] || byte === ERASED || byte === after[at]);
}

/** Without its entry a half-written flash is backed up as if it were the owner's, which loses nothing. */
function parseEntry(text: Buffer | undefined): Entry | undefined {
  try {
    return entrySchema.parse(JSON.parse(String(text)));
  } catch {
    return undefined;
  }
}
