import { randomUUID } from 'node:crypto';
import { mkdir, open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../errors.js';
import { fileError } from './file-error.js';

/** The other files of a command. Absent ones are allowed, so that optional flags can be listed as they are. */
export type OtherFiles = readonly (string | undefined)[];

export interface Output {
  write(data: string | Uint8Array): Promise<void>;
  close(): Promise<void>;
}

/** Opens a file that the user asked for, making its folder, unless it is one of `others` under any name. */
export async function openOutput(file: string, others: OtherFiles): Promise<Output> {
  await refuseOverwrite(file, others);
  const explain = (error: unknown): never => {
    throw fileError('write', file, error);
  };
  await mkdir(dirname(file), { recursive: true }).catch(explain);
  const handle = await open(file, 'w').catch(explain);
  return {
    // Unlike `write`, `writeFile` goes on until all is written. On a handle it starts where the last call ended.
    write: (data) => handle.writeFile(data).catch(explain),
    close: () => handle.close().catch(explain),
  };
}

export async function writeOutput(file: string, data: string | Uint8Array, others: OtherFiles): Promise<void> {
  const output = await openOutput(file, others);
  try {
    await output.write(data);
  } finally {
    await output.close();
  }
}

/**
 * Whatever happens meanwhile, the file has all of its old text or all of the new. The package write-file-atomic will
 * not do: it takes the short write of a full disk for a whole one.
 */
export async function replaceFile(file: string, text: string | Uint8Array): Promise<void> {
  const draft = `${file}.${randomUUID()}.tmp`;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(draft, text, { flush: true });
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw fileError('write', file, error);
  }
}

async function refuseOverwrite(file: string, others: OtherFiles): Promise<void> {
  const identity = await identify(file);
  if (identity === undefined) return;
  for (const other of others) {
    if (other !== undefined && (await identify(other)) === identity) {
      throw new InputError(`writing it would destroy ${other}, which this command uses. Give another name.`, { file });
    }
  }
}

async function identify(file: string): Promise<string | undefined> {
  const status = await stat(file, { bigint: true }).catch(() => undefined);
  return status?.isFile() ? `${status.dev}:${status.ino}` : undefined;
}
