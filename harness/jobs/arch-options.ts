import type { Arch } from '../controller/arch/names.js';
import type { Board } from '../fpga/boards/board.js';
import type { ToolchainChoice } from '../fpga/tools/toolchain.js';

export interface ArchOptions {
  readonly arch?: Arch;
  readonly partition?: boolean;
  /** `auto` measures with this toolchain, against this board's clock. */
  readonly board?: Board;
  readonly toolchain?: ToolchainChoice;
}
