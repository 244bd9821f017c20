import type { TaskOptions } from '../common/task.js';
import { fileOf, partitionReport, type Generated } from '../controller/arch/file.js';
import { FIXED } from '../controller/arch/fixed.js';
import { partitionResources } from '../controller/arch/partition.js';
import type { Controller } from '../controller/spec/model.js';
import type { ArchOptions } from './arch-options.js';

export type { ArchOptions, Generated };

/** A controller's Verilog in any architecture. A partition is reported through `onProgress`. */
export async function controllerVerilog(
  controller: Controller,
  options: ArchOptions = {},
  task: TaskOptions = {},
): Promise<Generated> {
  task.signal?.throwIfAborted();
  const { spec } = controller;
  const { arch = 'multi', partition = false } = options;
  const parts = partition ? partitionResources(controller) : [spec.resources];
  const structure =
    arch === 'auto'
      ? await (await import('./auto.js')).autoStructure(controller, parts, options, task)
      : FIXED[arch](controller, parts);
  if (partition) for (const line of partitionReport(spec, structure.modules)) task.onProgress?.(line);
  return fileOf(spec, structure, partition);
}
