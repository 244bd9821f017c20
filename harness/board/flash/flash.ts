import { RigError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { shellAnswers, type Hail } from '../serial/connect.js';
import { readCommand, sharesDevice, type Programmer } from '../serial/programmer.js';
import { runProgrammer, runReader } from '../serial/run-programmer.js';
import { findBackup, saveBackup } from './backups.js';
import { identifyContents, type FlashContents } from './contents.js';
import { beginWrite, forgetWrite } from './journal.js';
import { DUMP_SIZE, ERASED, LABEL_SIZE, erased, idOf, isErased, labelled, overlay, wholeBlocks } from './layout.js';

/** icesprog writes whole sectors, and fills the last with zeros. */
const SECTOR_SIZE = 4 << 10;

/** A board that the caller has locked, and whose port is closed. */
export type FlashAccess = Programmer & Hail;

/** A write that all is ready for. */
export interface Write {
  /** May be called again after a failure. */
  run(): Promise<void>;
  /** For when the write is known to have worked. */
  finish(): Promise<unknown>;
}

export class Flash {
  private constructor(
    private readonly access: FlashAccess,
    private readonly task: TaskOptions,
  ) {}

  /** Undefined where the programmer cannot read. */
  static open(access: FlashAccess, task: TaskOptions): Flash | undefined {
    return readCommand(access.command, DUMP_SIZE) && new Flash(access, task);
  }

  dump(size: number): Promise<Buffer> {
    return runReader({ ...this.access, command: readCommand(this.access.command, size)! }, size, this.task);
  }

  /**
   * Reads at least `size` bytes. SPI has no checksum, so the flash is read twice, unless its backup bears out the first
   * `needed` bytes.
   */
  async read(size: number, needed = Infinity): Promise<FlashContents> {
    const { location, command } = this.access;
    this.task.onProgress?.(`Reading the flash with ${command[0]}`);
    // A read resets the FPGA, so what answers afterwards came from the flash.
    const bootsShell = async (): Promise<boolean> =>
      sharesDevice(command, location) && shellAnswers(location, this.access, this.task.signal);
    const contents = await identifyContents(location, await this.dump(size), bootsShell);
    const { dump, original, taken, backup, unfinished } = contents;
    // A write that was cut short is judged, and made good, over its whole length.
    if (unfinished && unfinished.after.length > size) return this.read(unfinished.after.length);
    const known = backup?.bytes ?? Buffer.alloc(0);
    if (known.length >= Math.max(needed, taken) && known.equals(original.subarray(0, known.length))) return contents;
    if (dump.equals(await this.dump(size))) return contents;
    throw new RigError('Two reads of the flash differ, so it was not written. Try another cable or USB port.');
  }

  /** Backs up what an mtrom image will displace. The rest of the blocks that it erases is written back with it. */
  async prepareImage(image: Buffer): Promise<Write> {
    const contents = await this.read(DUMP_SIZE, image.length + LABEL_SIZE);
    const { original, taken, backup, missingId, unfinished } = contents;
    const size = wholeBlocks(Math.max(image.length + LABEL_SIZE, taken, backup?.bytes.length ?? 0));
    const base = original.subarray(0, Math.max(size, unfinished?.after.length ?? 0));
    const write = (top: Buffer): Promise<Write> => this.prepare(contents, overlay(base, top));
    if (!missingId) return write(labelled(image, await this.backUp(contents, size)));

    this.task.onProgress?.(`warning: The backup ${missingId} of this flash is damaged, or not on this machine.`);
    if (size > wholeBlocks(taken)) {
      const path = await saveBackup(this.access.location, original.subarray(0, size));
      this.task.onProgress?.(`note: The further blocks that this image takes are backed up in ${path}.`);
    }
    // The label goes on naming the missing backup, and covering all that only it holds.
    return write(labelled(overlay(erased(taken - LABEL_SIZE), image), missingId));
  }

  /** Saves the owner's part of the first `size` bytes, says where, and returns the backup's id. */
  async backUp({ original, taken, backup }: FlashContents, size: number): Promise<string | undefined> {
    const bytes = original.subarray(0, size);
    if (taken > 0 && !backup && isErased(bytes)) return undefined;
    const saved = taken > 0 ? await findBackup(idOf(bytes)) : undefined;
    const path = saved?.path ?? (await saveBackup(this.access.location, bytes));
    this.task.onProgress?.(`note: The flash is backed up in ${path}. "mtrom restore" puts it back.`);
    return idOf(bytes);
  }

  /** Enters in the journal a write of `after`, which is whole blocks. */
  async prepare({ dump, unfinished }: FlashContents, after: Buffer): Promise<Write> {
    const entry = await beginWrite(this.access.location, dump, after);
    // Sectors at the end that are erased, and are to stay so, need no writing.
    const end = after.findLastIndex((byte, at) => byte !== ERASED || dump[at] !== ERASED) + 1;
    const bytes = after.subarray(0, Math.ceil(end / SECTOR_SIZE) * SECTOR_SIZE);
    return {
      run: () => runProgrammer(this.access, bytes, this.task),
      finish: () => Promise.all([entry, unfinished?.entry].map(forgetWrite)),
    };
  }
}
