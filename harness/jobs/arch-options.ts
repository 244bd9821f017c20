import type { Arch } from '../controller/arch/names.js';
import type { Board } from '../fpga/boards/board.js';
import type { ToolOptions } from '../fpga/tools/toolchain.js';

export interface ArchOptions extends ToolOptions {
  readonly arch?: Arch;
  readonly partition?: boolean;
  /** `auto` measures against this board's clock. */
  readonly board?: Board;
}
