import { readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { TaskOptions } from '../../common/task.js';
import { inWorkFolder } from '../../fpga/tools/cache.js';
import { ToolError, runJob, type ToolJob } from '../../fpga/tools/process.js';
import { DUMP_SIZE } from '../flash/layout.js';
import { BITSTREAM, readdressCommand, type Programmer } from './programmer.js';

/** iceprog waits for ever for a flash that does not answer. More than DUMP_SIZE bytes get more time, in proportion. */
const DEADLINE_SECONDS = 60;

/** iceprog prints CDONE several times, and only the last counts. openFPGALoader says FAIL, or from 1.0 Fail. */
const CDONE_LOW = /cdone: low(?![^]*cdone: high)|Wait for CDONE\W+(?:FAIL|Fail)/;
/** openFPGALoader's other failures, each before any that follows from it. */
const FAILURES = [
  [/block protection is set/, 'did not write the flash, which is write-protected'],
  [/flash overflow/, 'did not write the flash, which is too small'],
  [/Verification failed|Failed to read flash/, 'failed to verify the flash'],
] as const;

/** The programmer did its work, and the FPGA did not start. */
export class CdoneError extends ToolError {}

async function makeJob(programmer: Programmer, file: string, size: number): Promise<ToolJob> {
  const command = await readdressCommand(programmer);
  return {
    name: basename(command[0] ?? ''),
    command: command.map((word) => word.replaceAll(BITSTREAM, () => file)),
    log: join(dirname(file), 'programmer.log'),
    deadline: DEADLINE_SECONDS * Math.max(1, Math.ceil(size / DUMP_SIZE)),
  };
}

/** Runs a programmer. Success here is no proof: only the design's answer shows that it was loaded. */
export function runProgrammer(programmer: Programmer, image: Buffer, task?: TaskOptions): Promise<void> {
  return inWorkFolder(async (folder) => {
    const file = join(folder, 'bitstream.bin');
    await writeFile(file, image);
    const job = await makeJob(programmer, file, image.length);
    // On a terminal, as under `ssh -t`, openFPGALoader colours its words.
    const output = stripVTControlCharacters(await runJob(job, task));
    // After these a programmer still exits with 0. They are looked for in any command, which may wrap one.
    for (const [sign, ending] of FAILURES) if (sign.test(output)) throw new ToolError(job, 0, output, ending);
    if (CDONE_LOW.test(output)) {
      throw new CdoneError(job, 0, output, 'ended with CDONE low, so the FPGA did not take the bitstream');
    }
  });
}

/** Runs a command that reads `size` bytes of the flash. openFPGALoader exits with 0 where it could not. */
export function runReader(reader: Programmer, size: number, task?: TaskOptions): Promise<Buffer> {
  return inWorkFolder(async (folder) => {
    const file = join(folder, 'flash.bin');
    const job = await makeJob(reader, file, size);
    const output = await runJob(job, task);
    const dump = await readFile(file).catch(() => Buffer.alloc(0));
    if (dump.length !== size) throw new ToolError(job, 0, output, `read ${dump.length} bytes of ${size}`);
    return dump;
  });
}
