import type { Arch } from '../arch/names.js';
import { controllerVerilog } from '../arch/verilog.js';
import { checkBaud } from '../boards/baud.js';
import { loadBoard } from '../boards/load.js';
import { InputError } from '../errors.js';
import type { Controller } from '../spec/model.js';
import type { TaskOptions } from '../task.js';
import { readText } from '../text/read.js';
import type { ToolchainChoice } from '../toolchain/toolchain.js';
import { buildBitstream, type Build } from './bitstream.js';
import type { Design } from './design.js';

export interface BuildOptions {
  /** A board's name or file. `icebreaker` where absent. */
  readonly board?: string;
  /** The board's own where absent. */
  readonly baud?: number;
  readonly arch?: Arch;
  readonly partition?: boolean;
  /** A Verilog file with a module of the controller's name and ports, to test in place of the generated one. */
  readonly rtl?: string;
  readonly toolchain?: ToolchainChoice;
}

/** The Verilog that these options put under test. */
export async function designOf(controller: Controller, options: BuildOptions, task?: TaskOptions): Promise<Design> {
  const { arch, partition, rtl, toolchain } = options;
  const ports = controller.spec;
  if (rtl !== undefined && (arch !== undefined || partition)) {
    throw new InputError(
      `rtl takes the place of the generated controller, so it does not go with ${arch ? 'arch' : 'partition'}.`,
    );
  }
  if (rtl !== undefined) return { ports, verilog: await readText(rtl), file: rtl };
  const board = await loadBoard(options.board);
  const { verilog } = await controllerVerilog(controller, { arch, partition, board, toolchain }, task);
  return { ports, verilog };
}

/** Builds the bitstream of a controller in its test shell, or finds it in the cache. */
export async function buildController(
  controller: Controller,
  options: BuildOptions = {},
  task?: TaskOptions,
): Promise<Build> {
  const board = await loadBoard(options.board);
  const { baud = board.baud, toolchain } = options;
  // Choosing an architecture can take a while, and a wrong rate should not wait for that.
  checkBaud(board, baud);
  return buildBitstream(await designOf(controller, options, task), { board, baud, toolchain }, task);
}
