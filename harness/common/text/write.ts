import { randomBytes } from 'node:crypto';
import { constants, rmSync, type Stats } from 'node:fs';
import { access, copyFile, mkdir, open, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { InputError } from '../errors.js';
import { fileError } from './file-error.js';

/**
 * The other files of a command. Absent ones are allowed, so that optional flags can be listed as they are. A set may
 * grow while the output is written.
 */
export type OtherFiles = readonly (string | undefined | ReadonlySet<string>)[];

export interface Output {
  write(data: string | Uint8Array): Promise<void>;
  /** Puts what was written in the old file's place, unless a write has failed. */
  close(): Promise<void>;
}

/** A file that is being written under another name. */
interface Draft {
  readonly path: string;
  readonly target: string;
  /** The outputs of one command share this, since the failure of one cuts the others short. */
  readonly group: { failed: boolean };
}

const drafts = new Set<Draft>();

const MAX_LINKS = 40;
/** The names in these folders stand for files that are open already, as /dev/stdout does. */
const DESCRIPTOR_FOLDERS = /^\/(proc\/|dev\/fd$)/;

/**
 * Opens a file that the user asked for, making its folder, unless it is one of `others` under any name. The old file
 * stays whole until the new one is. Only a pipe, a device, and a file in a read-only folder are written in place.
 */
export async function openOutput(file: string, others: OtherFiles): Promise<Output> {
  const group = (await Promise.all(listFiles(others).map(findDraft))).find(Boolean)?.group ?? { failed: false };
  return handleErrors(file, group, async () => {
    await refuseOverwrite(file, others);
    await mkdir(dirname(file), { recursive: true });
    const old = await stat(file).catch((error: unknown) => ignoreCodes(error, 'ENOENT'));
    const target = old && !old.isFile() ? undefined : await followLinks(file);
    if (target === undefined) return openInPlace(file);
    // A rename would replace even a file that is write-protected.
    if (old) await access(target, constants.W_OK);
    return openDraft(target, group, old, () => refuseOverwrite(file, others)).catch((error: unknown) => {
      ignoreCodes(error, 'EACCES', 'EPERM', 'EROFS');
      return openInPlace(file);
    });
  });
}

export async function writeOutput(file: string, data: string | Uint8Array, others: OtherFiles): Promise<void> {
  await writeAndClose(await openOutput(file, others), data);
}

/** Writes one of mtrom's own files. Whatever happens meanwhile, it has all of its old text or all of the new. */
export async function replaceFile(file: string, text: string | Uint8Array): Promise<void> {
  const group = { failed: false };
  const start = (): Promise<Output> => mkdir(dirname(file), { recursive: true }).then(() => openDraft(file, group));
  await writeAndClose(await handleErrors(file, group, start), text);
}

async function writeAndClose(output: Output, data: string | Uint8Array): Promise<void> {
  await output.write(data).finally(() => output.close());
}

async function openInPlace(file: string): Promise<Output> {
  const handle = await open(file, 'w');
  // Unlike `write`, `writeFile` goes on until all is written. On a handle it starts where the last call ended.
  return { write: (data) => handle.writeFile(data), close: () => handle.close() };
}

/** Removes the unfinished files of a process that is about to end. */
export function discardDrafts(): void {
  for (const { path } of drafts) rmSync(path, { force: true });
}

/**
 * Writes beside `target`, and renames when all is on the disk. The package write-file-atomic will not do: it takes the
 * short write of a full disk for a whole one.
 */
async function openDraft(
  target: string,
  group: Draft['group'],
  old?: Stats,
  beforeRename?: () => Promise<void>,
): Promise<Output> {
  const path = join(dirname(target), `${basename(target).slice(0, 60)}.${randomBytes(6).toString('hex')}.tmp`);
  const handle = await open(path, 'wx', old?.mode);
  const draft = { path, target, group };
  drafts.add(draft);

  async function commit(): Promise<void> {
    if (old) {
      // Only root may give a file away, and some file systems have neither owners nor modes.
      await handle.chown(old.uid, old.gid).catch(() => handle.chown(-1, old.gid).catch(() => undefined));
      await handle.chmod(old.mode).catch(() => undefined);
    }
    await handle.sync().catch((error: unknown) => ignoreCodes(error, 'EINVAL', 'ENOTSUP'));
    await handle.close();
    await beforeRename?.();
    await rename(path, target).catch((error: unknown) => {
      if (!old) throw error;
      // A file that is mounted into a container, or is another user's in /tmp, can be written but not replaced.
      ignoreCodes(error, 'EBUSY', 'EPERM');
      return copyFile(path, target);
    });
  }

  return {
    write: (data) => handle.writeFile(data),
    async close() {
      try {
        if (!group.failed) await commit();
      } finally {
        await handle.close().catch(() => undefined);
        await rm(path, { force: true }).catch(() => undefined);
        drafts.delete(draft);
      }
    },
  };
}

/** Gives the path at which a chain of symbolic links ends, if need be at no file. An open descriptor has none. */
async function followLinks(file: string, hops = MAX_LINKS): Promise<string | undefined> {
  const folder = await realpath(dirname(file));
  if (DESCRIPTOR_FOLDERS.test(folder) || file.endsWith('/') || hops === 0) return undefined;
  const path = join(folder, basename(file));
  const link = await readlink(path).catch(() => undefined);
  // `join` would drop a `..` together with a link before it.
  return link === undefined ? path : followLinks(isAbsolute(link) ? link : `${folder}/${link}`, hops - 1);
}

async function handleErrors(file: string, group: Draft['group'], start: () => Promise<Output>): Promise<Output> {
  const explain = (error: unknown): never => {
    group.failed = true;
    throw fileError('write', file, error);
  };
  const output = await start().catch(explain);
  return { write: (data) => output.write(data).catch(explain), close: () => output.close().catch(explain) };
}

function ignoreCodes(error: unknown, ...codes: string[]): undefined {
  if (!codes.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
}

async function refuseOverwrite(file: string, others: OtherFiles): Promise<void> {
  const identity = await identify(file);
  if (identity === undefined) return;
  for (const other of listFiles(others)) {
    if ((await identify(other)) === identity) {
      throw new InputError(`writing it would destroy ${other}, which this command uses. Give another name.`, { file });
    }
  }
}

async function identify(file: string): Promise<string | undefined> {
  const status = await stat(file, { bigint: true }).catch(() => undefined);
  if (!status) return (await findDraft(file))?.target;
  return status.isFile() ? `${status.dev}:${status.ino}` : undefined;
}

async function findDraft(file: string): Promise<Draft | undefined> {
  const path = drafts.size > 0 && (await followLinks(file).catch(() => undefined));
  return [...drafts].find(({ target }) => target === path);
}

function listFiles(files: OtherFiles): string[] {
  return files.flatMap((each) => (typeof each === 'string' ? each : [...(each ?? [])]));
}
