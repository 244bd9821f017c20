// Keeps the cache to its size by removing the entries that were least recently used.
import { readdir, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../common/errors.js';

const DEFAULT_MEGABYTES = 2000;
const MINUTE_MS = 60_000;
/** An entry that was used since then may still be needed, by this process or another. */
const IN_USE_MS = 60 * MINUTE_MS;

/** MTROM_CACHE may name a folder that holds a user's files too, so only these names are looked at. */
const KIND_NAME = /^[a-z-]+-v\d+$/;
const ENTRY_NAME = /^[0-9a-f]{32}$/;

const used = new Set<string>();
const trimmedAt = new Map<string, number>();

const touch = (folder: string): Promise<unknown> => utimes(folder, new Date(), new Date()).catch(() => undefined);

/** Keeps an entry for as long as this process runs: a suite may load a bitstream hours after it was built. */
export async function markUsed(folder: string): Promise<void> {
  if (used.size === 0) setInterval(() => used.forEach((each) => void touch(each)), IN_USE_MS / 4).unref();
  used.add(folder);
  await touch(folder);
}

export function cacheLimitBytes(): number {
  const setting = process.env.MTROM_CACHE_MB;
  const megabytes = setting ? Number(setting) : DEFAULT_MEGABYTES;
  if (megabytes >= 0) return megabytes * 1e6;
  throw new InputError(`MTROM_CACHE_MB is "${setting}". Give a number of megabytes.`);
}

/** Does its work once a minute at most, and never fails: another process may be removing the same entries. */
export async function trimCache(cache: string, limitBytes: number, manifest: string): Promise<void> {
  if (Date.now() - (trimmedAt.get(cache) ?? 0) < MINUTE_MS) return;
  trimmedAt.set(cache, Date.now());
  const folders = await Promise.all((await foldersIn(cache, KIND_NAME)).map((kind) => foldersIn(kind, ENTRY_NAME)));
  const entries = await Promise.all(folders.flat().map((folder) => describe(folder, manifest).catch(() => [])));
  let bytes = 0;
  for (const entry of entries.flat().sort((a, b) => b.usedAt - a.usedAt)) {
    if ((bytes += entry.bytes) <= limitBytes) continue;
    const remove = async (): Promise<void> => {
      if (Date.now() - (await stat(entry.folder)).mtimeMs > IN_USE_MS) await rm(entry.folder, { recursive: true });
    };
    await remove().catch(() => undefined);
  }
}

async function foldersIn(parent: string, pattern: RegExp): Promise<string[]> {
  const names = await readdir(parent).catch(() => []);
  return names.filter((name) => pattern.test(name)).map((name) => join(parent, name));
}

async function describe(
  folder: string,
  manifest: string,
): Promise<{ folder: string; bytes: number; usedAt: number }[]> {
  const names = await readdir(folder);
  if (!names.includes(manifest)) return [];
  const files = await Promise.all(names.map((name) => stat(join(folder, name))));
  return [{ folder, bytes: files.reduce((sum, { size }) => sum + size, 0), usedAt: (await stat(folder)).mtimeMs }];
}
