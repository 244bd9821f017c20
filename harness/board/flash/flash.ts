import { RigError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { BoardLocation } from '../serial/locate.js';
import { runProgrammer, runReader } from '../serial/run-programmer.js';
import { findBackup, saveBackup } from './backups.js';
import { contentsOf, type FlashContents } from './contents.js';
import { beginWrite, forgetWrite } from './journal.js';
import { DUMP_SIZE, ERASED, LABEL_SIZE, erased, idOf, isErased, labelled, overlay, wholeBlocks } from './layout.js';

/** The commands that read and write one board's flash. */
export interface FlashCommands {
  readonly read: readonly string[];
  readonly write: readonly string[];
}

/** A write that all is ready for. */
export interface Write {
  /** May be called again after a failure. */
  run(): Promise<void>;
  /** For when the write is known to have worked. */
  finish(): Promise<unknown>;
}

/** The flash of a board that the caller has locked, and whose port is closed. */
export class Flash {
  constructor(
    private readonly location: BoardLocation,
    private readonly commands: FlashCommands,
    private readonly task: TaskOptions,
  ) {}

  dump(): Promise<Buffer> {
    return runReader(this.commands.read, DUMP_SIZE, this.task);
  }

  /** SPI has no checksum, so the flash is read twice. */
  async read(): Promise<FlashContents> {
    this.task.onProgress?.(`Reading the flash with ${this.commands.read[0]}`);
    const dump = await this.dump();
    if (dump.equals(await this.dump())) return contentsOf(this.location, dump);
    throw new RigError('Two reads of the flash differ, so it was not written. Try another cable or USB port.');
  }

  /** Backs up what an mtrom image will displace. The rest of the blocks that it erases is written back with it. */
  async prepareImage(image: Buffer): Promise<Write> {
    const contents = await this.read();
    const { original, taken, backup, missingId } = contents;
    if (missingId) {
      this.task.onProgress?.(`warning: The backup ${missingId} of this flash is damaged, or not on this machine.`);
    }
    // The label has to go on covering all that the missing backup holds.
    const padded = missingId ? overlay(erased(taken - LABEL_SIZE), image) : image;
    const size = wholeBlocks(Math.max(padded.length + LABEL_SIZE, taken, backup?.bytes.length ?? 0));
    const savedId = await this.backUp(contents, size);
    return this.prepare(contents, overlay(original.subarray(0, size), labelled(padded, missingId ?? savedId)));
  }

  /** Saves the owner's part of the first `size` bytes, says where, and returns the backup's id. */
  async backUp({ original, taken, backup }: FlashContents, size: number): Promise<string | undefined> {
    const bytes = original.subarray(0, size);
    if (taken > 0 && !backup && isErased(bytes)) return undefined;
    const saved = taken > 0 ? await findBackup(idOf(bytes)) : undefined;
    const path = saved?.path ?? (await saveBackup(this.location, bytes));
    this.task.onProgress?.(`note: The flash is backed up in ${path}. "mtrom restore" puts it back.`);
    return idOf(bytes);
  }

  /** Enters in the journal a write of `after`, which is whole blocks. */
  async prepare({ dump, unfinished }: FlashContents, after: Buffer): Promise<Write> {
    const entry = await beginWrite(this.location, dump, after);
    // Bytes at the end that are erased, and are to stay so, need no writing.
    const end = after.findLastIndex((byte, at) => byte !== ERASED || dump[at] !== ERASED) + 1;
    return {
      run: () => runProgrammer(this.commands.write, after.subarray(0, end), this.task),
      finish: () => Promise.all([entry, unfinished?.entry].map(forgetWrite)),
    };
  }
}
