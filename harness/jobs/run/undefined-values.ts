import type { TaskOptions } from '../../common/task.js';
import type { Dut } from '../../fpga/dut.js';
import type { ToolOptions } from '../../fpga/tools/toolchain.js';
import { warnOfUndefined } from '../../fpga/undefined/report.js';
import { isUserModule } from '../../fpga/user/load.js';
import type { Reference } from '../../vectors/reference.js';

/** A bench holds its reset for a while, which flushes a short pipeline. mtrom's own reset takes one cycle. */
const BENCH_RESET_CYCLES = 4;

export async function checkUndefinedValues(
  dut: Dut,
  { kind }: Reference,
  { toolchain }: ToolOptions,
  task: TaskOptions,
): Promise<void> {
  const resetCycles = kind === 'file' ? BENCH_RESET_CYCLES : 1;
  const module = dut.datapath ?? dut;
  if (isUserModule(module)) await warnOfUndefined(module, { toolchain, resetCycles }, task);
}
