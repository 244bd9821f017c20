import { execFile } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../../harness/common/package.js';
import { cached, inWorkFolder } from '../../../harness/fpga/tools/cache.js';
import { decodeBitstream, verilateBitstream } from '../../../scripts/measure/peers/decoded.js';

const BENCH = packagePath('test/board/serial/uart-bench.cpp');
const DECODER = ['decoded.ts', 'hard-blocks.ts'].map((name) => packagePath('scripts/measure/peers', name));

/**
 * An image's decoded Verilog and clock, and a `program` that simulates it with its UART on standard input and output.
 * Undefined where an FPGA would reject the image. Tests share one of each configuration.
 */
export async function compileChip({ bitstream, board }) {
  const unpacked = await promisify(execFile)('iceunpack', [bitstream], { maxBuffer: 1 << 26 }).catch(() => undefined);
  if (!unpacked) return undefined;
  const code = [BENCH, ...DECODER].map((file) => readFileSync(file, 'utf8'));
  const { folder, value } = await cached('simulator', [unpacked.stdout, board, code], (entry) =>
    inWorkFolder(async (work) => {
      const chip = await decodeBitstream({ bitstream, board }, work);
      copyFileSync(await verilateBitstream(chip, BENCH, work, '-O0'), join(entry, 'chip'));
      return chip;
    }),
  );
  return { ...value, program: join(folder, 'chip') };
}
