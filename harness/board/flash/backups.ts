// A backup is a plain image of a flash's first blocks, named for its board and its contents. So none can displace
// another, and any programmer can write one back.
import { basename } from 'node:path';
import type { BoardLocation } from '../serial/locate.js';
import { idOf } from './layout.js';
import { backupFolder, listStored, readStored, store } from './store.js';

const NAME = /^(.+)\.([\da-f]{16})\.bin$/;

export interface Backup {
  readonly path: string;
  readonly bytes: Buffer;
}

/** The best name that a board has. Without a serial number it is that of its USB port. */
function nameOf({ name, usb }: BoardLocation): string {
  const words = usb ? `${usb.product ?? usb.id} ${usb.serialNumber ?? usb.location}` : name;
  return (words.match(/[a-z\d]+/gi) ?? ['board']).join('-').slice(-100);
}

export function saveBackup(location: BoardLocation, bytes: Buffer): Promise<string> {
  return store(`${nameOf(location)}.${idOf(bytes)}.bin`, bytes);
}

/** Whether a file has a backup's name and no longer the contents that go with it. */
export function isDamaged({ path, bytes }: Backup): boolean {
  const id = NAME.exec(basename(path))?.[2];
  return id !== undefined && id !== idOf(bytes);
}

async function newestIntact(wanted: (board?: string, id?: string) => boolean): Promise<Backup | undefined> {
  for (const { path } of await listStored('.bin')) {
    const [, board, id] = NAME.exec(basename(path)) ?? [];
    const bytes = wanted(board, id) && (await readStored(path));
    if (bytes && !isDamaged({ path, bytes })) return { path, bytes };
  }
  return undefined;
}

export function findBackup(id: string): Promise<Backup | undefined> {
  return newestIntact((_, each) => each === id);
}

export function latestBackup(location: BoardLocation): Promise<Backup | undefined> {
  return newestIntact((board) => board === nameOf(location));
}

/** For a message: all backups, and how to choose one. */
export async function describeBackups(): Promise<string> {
  const files = await listStored('.bin');
  if (files.length === 0) return `There is no backup in ${backupFolder()}.`;
  const lines = files.map(({ path, written }) => `\n  ${written.toISOString().slice(0, 16)}Z  ${path}`);
  return `"mtrom restore FILE" writes one of these backups:${lines.join('')}`;
}
