import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { describeBackups, findBackup, isDamaged, type Backup } from '../board/flash/backups.js';
import type { FlashContents } from '../board/flash/contents.js';
import { Flash } from '../board/flash/flash.js';
import { forgetWrite } from '../board/flash/journal.js';
import {
  BLOCK_SIZE,
  DUMP_SIZE,
  MAX_FLASH_SIZE,
  idOf,
  measureDifference,
  overlay,
  repeatsEvery,
  wholeBlocks,
} from '../board/flash/layout.js';
import { overwriteWarning } from '../board/flash/loader.js';
import { boardsAt, checkBoardIdentity } from '../board/serial/detect.js';
import { locate, type BoardLocation } from '../board/serial/locate.js';
import { lockBoard } from '../board/serial/lock.js';
import { DEFAULT_TIMEOUT, checkRigOptions, type RigOptions } from '../board/serial/options.js';
import { loadsSram, programmerCommand, type Programmer } from '../board/serial/programmer.js';
import { REPLUG, rebindPort } from '../board/serial/rebind.js';
import { CdoneError, runProgrammer } from '../board/serial/run-programmer.js';
import { programmerAdvice } from '../board/serial/usb-advice.js';
import { InputError, RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { fileError } from '../common/text/file-error.js';
import { loadBoard } from '../fpga/boards/load.js';
import { ToolError } from '../fpga/tools/process.js';

export interface RestoreOptions extends Pick<RigOptions, 'port' | 'programmer' | 'timeout'> {
  readonly board?: string;
  /** The backup to write. Where absent, it is the one that belongs to the flash. */
  readonly file?: string;
}

export interface RestoreResult {
  /** `unchanged`: the flash held the backup already. `unverified`: the programmer cannot read it back. */
  readonly result: 'restored' | 'unchanged' | 'unverified';
  readonly port: string;
  readonly backup: string;
}

/** Puts back what a board's flash held before mtrom wrote to it. */
export async function restoreFlash(options: RestoreOptions, task: TaskOptions = {}): Promise<RestoreResult> {
  const { port = 'auto', programmer, timeout = DEFAULT_TIMEOUT } = options;
  checkRigOptions({ port, programmer, timeout });
  const chosen = options.file === undefined ? undefined : await readBackup(options.file);
  // Boards that share a product string are programmed alike, so any of them will do.
  const board = await loadBoard(options.board ?? (await boardsAt(port))[0]?.name);
  const location = await locate(port, board);
  await checkBoardIdentity(board, location);
  const command = programmerCommand({ ...board, sram: false }, location, programmer);
  if (loadsSram(command)) throw new InputError('This programmer loads the FPGA. Give one that writes the flash.');

  const unlock = await lockBoard(location, timeout, task);
  try {
    const flash = Flash.open({ location, command, bauds: [board.baud], timeout }, task);
    const outcome = await (flash ? restore(flash, chosen, task) : writeBlind({ location, command }, chosen, task));
    return { ...outcome, port: location.name };
  } catch (error) {
    throw withAdvice(error, location);
  } finally {
    if (!(await rebindPort(location))) task.onProgress?.(`note: ${REPLUG}.`);
    await unlock();
  }
}

type Outcome = Omit<RestoreResult, 'port'>;

async function restore(flash: Flash, chosen: Backup | undefined, task: TaskOptions): Promise<Outcome> {
  const contents = await flash.read(Math.max(DUMP_SIZE, wholeBlocks(chosen?.bytes.length ?? 0)));
  const backup = chosen ?? (await backupOf(contents));
  const original = contents.original.subarray(0, measureFlash(contents));
  // What the owner has written since beyond mtrom's image stays, unless a file was chosen.
  const wanted = chosen ? overlay(original, fitToFlash(chosen, original.length)) : original;
  // The blocks at the end that are right already are left alone, and those are most of a whole flash.
  const size = measureDifference(wanted, contents.dump);
  if (size === 0) {
    await forgetWrite(contents.unfinished?.entry);
    return { result: 'unchanged', backup: backup.path };
  }

  const displaced = measureDifference(wanted, original);
  if (displaced > 0) await flash.backUp(contents, Math.max(displaced, size));
  const write = await flash.prepare(contents, wanted.subarray(0, size));
  task.onProgress?.(`Writing ${backup.path}`);
  await write.run().catch(allowUnbootable);
  if (!wanted.subarray(0, size).equals(await flash.dump(size))) {
    const causes = 'Is it write-protected, or too small?';
    throw new RigError(`The flash does not read back as ${backup.path}. ${causes} The backup is kept.`);
  }
  await write.finish();
  return { result: 'restored', backup: backup.path };
}

/** How much of a dump is the flash. mtrom writes its image once, so where that comes again the addresses have wrapped. */
function measureFlash({ dump, taken }: FlashContents): number {
  for (let size = BLOCK_SIZE; taken > 0 && size < dump.length; size *= 2) if (repeatsEvery(dump, size)) return size;
  return dump.length;
}

/** A dump of more bytes than its flash has holds that flash several times over. */
function fitToFlash({ path, bytes }: Backup, size: number): Buffer {
  if (repeatsEvery(bytes, size)) return bytes.subarray(0, size);
  throw new InputError(`this has ${bytes.length} bytes, and the board's flash only ${size}.`, { file: path });
}

async function backupOf({ original, taken, backup, missingId }: FlashContents): Promise<Backup> {
  const found = taken > 0 ? backup : await backupHeldBy(original);
  if (found) return found;
  let cause =
    'The flash holds neither an mtrom image nor a backup. If you have written to it since, that is your design';
  if (taken > 0) cause = 'The flash holds an mtrom image, and no backup of what it replaced is known';
  if (missingId) cause = `The flash's backup ${missingId} is damaged, or not on this machine`;
  throw new RigError(`${cause}. It was left as it is.\n${await describeBackups()}`);
}

async function backupHeldBy(flash: Buffer): Promise<Backup | undefined> {
  for (let size = flash.length; size > 0; size -= BLOCK_SIZE) {
    const backup = await findBackup(idOf(flash.subarray(0, size)));
    if (backup) return backup;
  }
  return undefined;
}

async function writeBlind(programmer: Programmer, chosen: Backup | undefined, task: TaskOptions): Promise<Outcome> {
  const { command } = programmer;
  if (!chosen) {
    const cause = `mtrom cannot read the flash through this ${command[0]} command, so it cannot tell which backup is due.`;
    throw new InputError(`${cause}\n${await describeBackups()}`);
  }
  task.onProgress?.(overwriteWarning(command));
  await runProgrammer(programmer, chosen.bytes, task).catch(allowUnbootable);
  return { result: 'unverified', backup: chosen.path };
}

/** A backup need not be an image that the FPGA takes: the flash may have been blank. */
function allowUnbootable(error: unknown): void {
  if (!(error instanceof CdoneError)) throw error;
}

async function readBackup(path: string): Promise<Backup> {
  const bytes = await buffer(createReadStream(path, { end: MAX_FLASH_SIZE })).catch((error: unknown) => {
    throw fileError('read', path, error);
  });
  if (isDamaged({ path, bytes })) throw new InputError('this backup is damaged.', { file: path });
  if (bytes.length > 0 && bytes.length <= MAX_FLASH_SIZE) return { path, bytes };
  const found = bytes.length === 0 ? 'is empty' : 'has more';
  throw new InputError(`a backup has 1 to ${MAX_FLASH_SIZE} bytes, and this ${found}.`, { file: path });
}

function withAdvice(error: unknown, { usb }: BoardLocation): unknown {
  return error instanceof ToolError ? new RigError([error.message, ...programmerAdvice(usb)].join('\n')) : error;
}
