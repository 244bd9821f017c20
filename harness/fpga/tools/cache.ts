import { createHash } from 'node:crypto';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import envPaths from 'env-paths';
import { MtromError, RigError, messageOf } from '../../common/errors.js';
import { retry } from '../../common/retry.js';
import { cacheLimitBytes, markUsed, trimCache } from './eviction.js';

const FORMAT_VERSION = 1;
const MANIFEST = 'entry.json';
/** MTROM_CACHE may name a folder that holds a user's files too. */
const WORK_PREFIX = 'mtrom-job-';
const MAX_RENAMES = 3;
const PROBE_BYTES = 1 << 20;
const KEEP_WORK_MS = 7 * 24 * 3600 * 1000;

export interface CacheEntry<Value> {
  /** Holds the files that were made with the value. Never changed once it is there. */
  readonly folder: string;
  readonly value: Value;
  readonly cached: boolean;
}

export function cacheFolder(): string {
  return resolve(process.env.MTROM_CACHE || envPaths('mtrom', { suffix: '' }).cache);
}

export function hashOf(data: unknown): string {
  return createHash('sha256')
    .update(data instanceof Uint8Array ? data : JSON.stringify(data))
    .digest('hex');
}

/** The last request for each entry, so that one process does not make the same thing twice at once. */
const requests = new Map<string, Promise<unknown>>();

/**
 * Returns the cached result for `key`, or calls `make` with a new folder to fill. An entry is published by an atomic
 * rename, so none is ever seen half written, and its checksum is verified whenever it is read.
 */
export async function cached<Value>(
  kind: string,
  key: unknown,
  make: (folder: string) => Promise<Value>,
): Promise<CacheEntry<Value>> {
  const folder = join(cacheFolder(), `${kind}-v${FORMAT_VERSION}`, hashOf(key).slice(0, 32));
  const limitBytes = cacheLimitBytes();
  const request = Promise.allSettled([requests.get(folder)]).then(async () => {
    await markUsed(folder);
    const entry = await readEntry<Value>(folder);
    return entry ?? (await Promise.all([makeEntry(folder, make), trimCache(cacheFolder(), limitBytes, MANIFEST)]))[0];
  });
  requests.set(folder, request);
  try {
    return await request;
  } finally {
    if (requests.get(folder) === request) requests.delete(folder);
  }
}

/** Runs `work` in an empty folder. After an MtromError, whose message may name a log, it is kept for a week. */
export async function inWorkFolder<Value>(work: (folder: string) => Promise<Value>): Promise<Value> {
  const parent = join(cacheFolder(), 'work');
  let folder: string | undefined;
  let keep = false;
  try {
    await mkdir(parent, { recursive: true });
    await removeOldWork(parent);
    folder = await mkdtemp(join(parent, WORK_PREFIX));
    return await work(folder);
  } catch (error) {
    // A tool that runs out of room blames its input, crashes, or leaves half a file.
    const cause = (folder && error instanceof MtromError && (await writeFailure(folder))) || error;
    keep = cause instanceof MtromError;
    if (!(cause instanceof Error && 'syscall' in cause)) throw error;
    const isFull = 'code' in cause && ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(String(cause.code));
    const reason = isFull ? 'its disk is full' : messageOf(cause);
    throw new RigError(`Cannot write to the cache in ${cacheFolder()}: ${reason}. MTROM_CACHE moves it.`);
  } finally {
    if (folder && !keep) await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Work folders that outlive one step, and are removed together. */
export class Scratch implements AsyncDisposable {
  private readonly made: string[] = [];

  /** Each call gives a new, empty one. */
  open(): Promise<string> {
    return inWorkFolder(async (probe) => {
      this.made.push(await mkdtemp(join(dirname(probe), WORK_PREFIX)));
      return this.made.at(-1)!;
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const folder of this.made) await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Throws if the cache's disk is full. */
export function checkRoom(): Promise<void> {
  return inWorkFolder((folder) => writeFile(join(folder, 'room'), Buffer.alloc(PROBE_BYTES)));
}

/** Tries to write a file in a folder, and gives the error if that fails. */
async function writeFailure(folder: string): Promise<unknown> {
  const probe = join(folder, 'room');
  const failure = await writeFile(probe, Buffer.alloc(PROBE_BYTES)).catch((error: unknown) => error);
  await rm(probe, { force: true });
  return failure;
}

async function removeOldWork(parent: string): Promise<void> {
  const folders = (await readdir(parent))
    .filter((name) => name.startsWith(WORK_PREFIX))
    .map((name) => join(parent, name));
  // Another process may be removing the same ones.
  await Promise.allSettled(
    folders.map(async (folder) => {
      if (Date.now() - (await stat(folder)).mtimeMs > KEEP_WORK_MS) await rm(folder, { recursive: true });
    }),
  );
}

async function checksumOf(folder: string, value: unknown, files: readonly string[]): Promise<string> {
  return hashOf([value, await Promise.all(files.map(async (name) => hashOf(await readFile(join(folder, name)))))]);
}

async function readEntry<Value>(folder: string): Promise<CacheEntry<Value> | undefined> {
  try {
    const text = await readFile(join(folder, MANIFEST), 'utf8');
    const { value, files, checksum } = JSON.parse(text) as { value: Value; files: string[]; checksum: string };
    return checksum === (await checksumOf(folder, value, files)) ? { folder, value, cached: true } : undefined;
  } catch {
    return undefined;
  }
}

function makeEntry<Value>(folder: string, make: (folder: string) => Promise<Value>): Promise<CacheEntry<Value>> {
  return inWorkFolder(async (work) => {
    const value = await make(work);
    const files = await readdir(work);
    const manifest = { formatVersion: FORMAT_VERSION, value, files, checksum: await checksumOf(work, value, files) };
    await writeFile(join(work, MANIFEST), JSON.stringify(manifest));
    await mkdir(dirname(folder), { recursive: true });
    const publish = async (): Promise<CacheEntry<Value>> => {
      try {
        await rename(work, folder);
        return { folder, value, cached: false };
      } catch (error) {
        // Either another process was quicker, or a damaged entry is in the way.
        const existing = await readEntry<Value>(folder);
        if (existing) return existing;
        throw error;
      }
    };
    const discardDamaged = (): Promise<unknown> =>
      inWorkFolder((trash) => Promise.allSettled([rename(folder, join(trash, 'damaged'))]));
    return retry(publish, { on: Error, attempts: MAX_RENAMES, onRetry: discardDamaged });
  });
}
