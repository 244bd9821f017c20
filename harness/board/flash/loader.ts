import type { TaskOptions } from '../../common/task.js';
import type { BoardLocation } from '../serial/locate.js';
import { loadsSram, readCommand } from '../serial/programmer.js';
import { runProgrammer } from '../serial/run-programmer.js';
import { Flash, type Write } from './flash.js';
import { DUMP_SIZE } from './layout.js';

/** Does all that must come before a command may load an image: a backup of the flash, or else a warning. */
export function prepareLoad(
  command: readonly string[],
  image: Buffer,
  location: BoardLocation,
  task: TaskOptions,
): Promise<Write> {
  if (!loadsSram(command)) {
    const read = readCommand(command, DUMP_SIZE);
    if (read) return new Flash(location, { read, write: command }, task).prepareImage(image);
    task.onProgress?.(overwriteWarning(command));
  }
  return Promise.resolve({ run: () => runProgrammer(command, image, task), finish: () => Promise.resolve() });
}

export function overwriteWarning([program]: readonly string[]): string {
  return `warning: The flash will be overwritten with no backup, since mtrom cannot read it through this ${program} command.`;
}
