import type { Board } from '../boards/board.js';
import { DesignError } from '../errors.js';
import type { Controller } from '../spec/model.js';
import { wordWidth } from '../spec/ports.js';
import type { TaskOptions } from '../task.js';
import type { ToolchainChoice } from '../toolchain/toolchain.js';
import { multiVerilog } from '../verilog/multi.js';
import type { Arch } from './names.js';

export interface ArchOptions {
  readonly arch?: Arch;
  readonly partition?: boolean;
  /** `auto` measures with this toolchain, against this board's clock. */
  readonly board?: Board;
  readonly toolchain?: ToolchainChoice;
}

export interface Generated {
  readonly verilog: string;
  readonly rows: number;
  readonly romBits: number;
}

export async function controllerVerilog(
  controller: Controller,
  options: ArchOptions = {},
  task: TaskOptions = {},
): Promise<Generated> {
  task.signal?.throwIfAborted();
  if ((options.arch ?? 'multi') !== 'multi' || options.partition) throw new DesignError('only multi is built so far');
  const rows = controller.spec.rows.length;
  return { verilog: multiVerilog(controller), rows, romBits: rows * wordWidth(controller.spec) };
}
