import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { readText } from '../common/text/read.js';
import type { Arch } from '../controller/arch/names.js';
import type { Controller } from '../controller/spec/model.js';
import { portsOf } from '../controller/spec/ports.js';
import { buildBitstream, type Build } from '../fpga/bitstream.js';
import { checkBaud } from '../fpga/boards/baud.js';
import { loadBoard } from '../fpga/boards/load.js';
import type { Design } from '../fpga/design.js';
import type { ToolchainChoice } from '../fpga/tools/toolchain.js';
import { controllerVerilog } from './generate.js';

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
  const ports = portsOf(controller.spec);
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
