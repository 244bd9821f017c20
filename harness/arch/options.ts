import type { Board } from '../boards/board.js';
import type { ToolchainChoice } from '../toolchain/toolchain.js';
import type { Arch } from './names.js';

export interface ArchOptions {
  readonly arch?: Arch;
  readonly partition?: boolean;
  /** `auto` measures with this toolchain, against this board's clock. */
  readonly board?: Board;
  readonly toolchain?: ToolchainChoice;
}
