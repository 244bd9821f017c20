import type { TaskOptions } from '../../common/task.js';
import { loadsSram } from '../serial/programmer.js';
import { runProgrammer } from '../serial/run-programmer.js';
import { Flash, type FlashAccess, type Write } from './flash.js';

/** Does all that must come before a command may load an image: a backup of the flash, or else a warning. */
export function prepareLoad(access: FlashAccess, image: Buffer, task: TaskOptions): Promise<Write> {
  const { command } = access;
  if (!loadsSram(command)) {
    const flash = Flash.open(access, task);
    if (flash) return flash.prepareImage(image);
    task.onProgress?.(overwriteWarning(command));
  }
  return Promise.resolve({ run: () => runProgrammer(access, image, task), finish: () => Promise.resolve() });
}

export function overwriteWarning([program]: readonly string[]): string {
  return `warning: The flash will be overwritten with no backup, since mtrom cannot read it through this ${program} command.`;
}
