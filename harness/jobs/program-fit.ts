// Refuses a Calyx program that cannot fit, before Yosys spends minutes on it.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DesignError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import type { Program } from '../controller/calyx/program.js';
import type { Board } from '../fpga/boards/board.js';
import type { Sources } from '../fpga/dut.js';
import { BLOCK_RAM_BITS, BLOCK_RAMS, hasSprams, LOGIC_CELLS, SPRAM_BITS } from '../fpga/ice40/fit.js';
import { findToolchain, type ToolOptions } from '../fpga/ice40/toolchain.js';
import { execute } from '../fpga/tools/plan.js';

/** A datapath of fewer characters is synthesised quickly enough. */
const MIN_LENGTH_TO_COUNT = 100_000;
/** Synthesis may still find some register bits constant, so only a count well past the chip's is a refusal. */
const REGISTER_MARGIN = 1.25;
const COUNT = 'count.txt';

/**
 * Needs no tool. Only the external memories count, since the host reads every
 * bit of those, and synthesis may find any other cell needless.
 */
export function checkMemoriesFit({ name, memories }: Program, board: Board, mayUseSpram = false): void {
  const bitsIn = (sequential: boolean): number =>
    memories.reduce(
      (sum, { isSequential, words, width }) => sum + (isSequential === sequential ? words * width : 0),
      0,
    );
  const ramBits = BLOCK_RAMS[board.device] * BLOCK_RAM_BITS + (mayUseSpram && hasSprams(board) ? SPRAM_BITS : 0);
  // A bit that no RAM holds takes a flip-flop, and a LUT can choose among no more than four of them.
  const cells = Math.floor((bitsIn(false) + Math.max(0, bitsIn(true) - ramBits)) * (5 / 4));
  if (cells <= LOGIC_CELLS[board.device]) return;
  const [combinational, sequential] = [bitsIn(false), bitsIn(true)].map((bits) => bits.toLocaleString('en'));
  const remedy = bitsIn(false) > 0 ? 'Only a seq_mem can be a block RAM.' : 'Make the memories smaller.';
  throw new DesignError(
    `${name} does not fit ${board.name}: its external memories have ${combinational} combinational bits and ${sequential} ` +
      `sequential ones. Those take at least ${cells.toLocaleString('en')} logic cells, and the ` +
      `${board.device.toUpperCase()} has ${LOGIC_CELLS[board.device].toLocaleString('en')}. ${remedy}`,
  );
}

/** Has Yosys count the register bits that are left after its quick, word-level passes. */
export async function checkRegistersFit(
  { name, datapath }: Program,
  { top, files, read }: Sources,
  options: ToolOptions & { readonly board: Board },
  task: TaskOptions,
): Promise<void> {
  if (datapath.verilog.length < MIN_LENGTH_TO_COUNT) return;
  const passes = [
    read,
    `hierarchy -top ${top}`,
    'proc; opt_clean; flatten; opt -fast; wreduce; opt -fast',
    'simplemap t:$*dff*',
  ];
  const script = [...passes, `tee -q -o ${COUNT} select -count t:$_*DFF*`].join('; ');
  const step = {
    tool: 'yosys',
    args: ['-p', script],
    progress: `Counting the registers of ${name} with Yosys`,
  } as const;
  const readCount = async (folder: string): Promise<number> => parseInt(await readFile(join(folder, COUNT), 'utf8'));
  const plan = { kind: 'registers', sources: files, steps: [step] };
  const { value: bits } = await execute(plan, await findToolchain(options.toolchain, task), readCount, task);
  const { device, name: board } = options.board;
  if (bits <= REGISTER_MARGIN * LOGIC_CELLS[device]) return;
  throw new DesignError(
    `${name} does not fit ${board}: its cells have ${bits.toLocaleString('en')} register bits, and the ` +
      `${device.toUpperCase()} has ${LOGIC_CELLS[device].toLocaleString('en')} logic cells.`,
  );
}
