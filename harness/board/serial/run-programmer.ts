import { readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import { inWorkFolder } from '../../fpga/tools/cache.js';
import { ToolError, runJob, type ToolJob } from '../../fpga/tools/process.js';
import { BITSTREAM } from './programmer.js';

/** iceprog waits for ever for a flash that does not answer. */
const DEADLINE_SECONDS = 60;

/** iceprog prints CDONE several times, and only the last counts. openFPGALoader waits for it once. */
const CDONE_LOW = /cdone: low(?![^]*cdone: high)|Wait for CDONE\W+FAIL/;
const NOT_VERIFIED = /Verification failed/;

/** The programmer did its work, and the FPGA did not start. */
export class CdoneError extends ToolError {}

function jobFor(command: readonly string[], file: string, folder: string): ToolJob {
  return {
    name: basename(command[0] ?? ''),
    command: command.map((word) => word.replaceAll(BITSTREAM, () => file)),
    log: join(folder, 'programmer.log'),
    deadline: DEADLINE_SECONDS,
  };
}

/** Runs a programmer. Success here is no proof: only the design's answer shows that it was loaded. */
export function runProgrammer(command: readonly string[], image: Buffer, task?: TaskOptions): Promise<void> {
  return inWorkFolder(async (folder) => {
    const file = join(folder, 'bitstream.bin');
    await writeFile(file, image);
    const job = jobFor(command, file, folder);
    const output = await runJob(job, task);
    // After these a programmer still exits with 0. They are looked for in any command, which may wrap one.
    if (NOT_VERIFIED.test(output)) throw new ToolError(job, 0, output, 'failed to verify the flash');
    if (CDONE_LOW.test(output)) {
      throw new CdoneError(job, 0, output, 'ended with CDONE low, so the FPGA did not take the bitstream');
    }
  });
}

/** Runs a command that reads `size` bytes of the flash. openFPGALoader exits with 0 where it could not. */
export function runReader(command: readonly string[], size: number, task?: TaskOptions): Promise<Buffer> {
  return inWorkFolder(async (folder) => {
    const file = join(folder, 'flash.bin');
    const job = jobFor(command, file, folder);
    const output = await runJob(job, task);
    const dump = await readFile(file).catch(() => Buffer.alloc(0));
    if (dump.length !== size) throw new ToolError(job, 0, output, `read ${dump.length} bytes of ${size}`);
    return dump;
  });
}
