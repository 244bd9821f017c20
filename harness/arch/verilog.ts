import type { Board } from '../boards/board.js';
import { DesignError } from '../errors.js';
import { lower } from '../graph/lower.js';
import type { Controller } from '../spec/model.js';
import type { TaskOptions } from '../task.js';
import type { ToolchainChoice } from '../toolchain/toolchain.js';
import { fileOf, partitionReport, type Generated } from './file.js';
import { FIXED } from './fixed.js';
import type { Arch } from './names.js';
import { partsOf } from './partition.js';

export type { Generated };

export interface ArchOptions {
  readonly arch?: Arch;
  readonly partition?: boolean;
  /** `auto` measures with this toolchain, against this board's clock. */
  readonly board?: Board;
  readonly toolchain?: ToolchainChoice;
}

/** A controller's Verilog in any architecture. A partition is reported through `onProgress`. */
export async function controllerVerilog(
  controller: Controller,
  options: ArchOptions = {},
  task: TaskOptions = {},
): Promise<Generated> {
  task.signal?.throwIfAborted();
  const { spec } = controller;
  const { arch = 'multi', partition = false } = options;
  const parts = partition ? partsOf(lower(controller), spec.form) : [spec.resources];
  if (arch === 'auto') throw new DesignError('auto is not built yet');
  const structure = FIXED[arch](controller, parts);
  if (partition) for (const line of partitionReport(spec, structure.modules)) task.onProgress?.(line);
  return fileOf(spec, structure, partition);
}
