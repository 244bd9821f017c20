import type { TaskOptions } from '../common/task.js';
import { emitVerilog, partitionReport, type Generated } from '../controller/arch/file.js';
import { FIXED } from '../controller/arch/fixed.js';
import type { Arch } from '../controller/arch/names.js';
import { partitionResources } from '../controller/arch/partition.js';
import type { Program } from '../controller/calyx/program.js';
import { joinControllers, programFile } from '../controller/calyx/top.js';
import { elaborate } from '../controller/check/elaborate.js';
import type { ControlSource } from '../controller/load.js';
import type { Controller } from '../controller/spec/model.js';
import type { Board } from '../fpga/boards/board.js';
import type { ToolOptions } from '../fpga/ice40/toolchain.js';

export interface ArchOptions extends ToolOptions {
  readonly arch?: Arch;
  readonly partition?: boolean;
  /** `auto` measures against this board's clock. */
  readonly board?: Board;
}

interface Control {
  readonly controller: Controller;
  readonly program?: Program;
}

/** A controller's Verilog in any architecture. A partition is reported through `onProgress`. */
export async function controllerVerilog(
  { controller, program }: Control,
  options: ArchOptions = {},
  task: TaskOptions = {},
): Promise<Generated> {
  task.signal?.throwIfAborted();
  const { spec } = controller;
  const components = program?.components ?? [];
  if (components.length > 0) {
    const built = [];
    for (const each of components)
      built.push({ ...each, ...(await controllerVerilog({ controller: elaborate(each.spec) }, options, task)) });
    return joinControllers(spec, built);
  }
  const { arch = 'multi', partition = false } = options;
  const parts = partition ? partitionResources(controller) : [spec.resources];
  const structure =
    arch === 'auto'
      ? await (await import('./auto.js')).autoStructure(controller, parts, options, task)
      : FIXED[arch](controller, parts);
  if (partition) for (const line of partitionReport(spec, structure.modules)) task.onProgress?.(line);
  return emitVerilog(spec, structure, partition);
}

/** What `generate` gives: the controller, and of a Calyx program all the rest too. */
export async function generatedFile(
  { spec, program }: ControlSource,
  options?: ArchOptions,
  task?: TaskOptions,
): Promise<string> {
  const { verilog } = await controllerVerilog({ controller: elaborate(spec, task), program }, options, task);
  return program ? programFile(program, verilog) : verilog;
}
