import { existsSync } from 'node:fs';
import { access, constants, open, readdir, readFile, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import envPaths from 'env-paths';
import { RigError, messageOf } from '../../common/errors.js';
import { fileError } from '../../common/text/file-error.js';
import { replaceFile } from '../../common/text/write.js';

export interface StoredFile {
  readonly path: string;
  readonly written: Date;
}

/** With the user's data, since a cache may be deleted at any time. */
export function backupFolder(): string {
  return resolve(process.env.MTROM_DATA || envPaths('mtrom', { suffix: '' }).data, 'flash');
}

/** Throws where backups could not be written. It makes no folder. */
export async function checkStore(): Promise<void> {
  let folder = backupFolder();
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  await access(`${folder}/.`, constants.W_OK).catch((error: unknown) => {
    throw storeError(fileError('write', backupFolder(), error));
  });
}

/** The files whose names end in `suffix`, newest first. */
export async function listStored(suffix: string): Promise<StoredFile[]> {
  const folder = backupFolder();
  const names = (await unlessAbsent(folder, readdir(folder))) ?? [];
  const files: StoredFile[] = [];
  for (const name of names.filter((each) => each.endsWith(suffix))) {
    const path = join(folder, name);
    const status = await unlessAbsent(path, stat(path));
    if (status) files.push({ path, written: status.mtime });
  }
  return files.sort((a, b) => b.written.getTime() - a.written.getTime());
}

/** Undefined where another process has just removed it. */
export function readStored(path: string): Promise<Buffer | undefined> {
  return unlessAbsent(path, readFile(path));
}

/** Returns the file's path once the whole of it is on the disk. */
export async function store(name: string, data: string | Buffer): Promise<string> {
  const path = join(backupFolder(), name);
  await replaceFile(path, data).catch((error: unknown) => {
    throw storeError(error);
  });
  await syncFolder(dirname(path));
  return path;
}

/** Makes a rename survive a power cut. Windows and some network file systems cannot do this. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}

function unlessAbsent<Value>(path: string, reading: Promise<Value>): Promise<Value | undefined> {
  return reading.catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined;
    throw storeError(fileError('read', path, error));
  });
}

function storeError(cause: unknown): RigError {
  return new RigError(`${messageOf(cause)} No flash is written without a backup. MTROM_DATA moves their folder.`);
}
