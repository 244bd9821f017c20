import type { TaskOptions } from '../common/task.js';
import { fileOf, partitionReport, type Generated } from '../controller/arch/file.js';
import { FIXED } from '../controller/arch/fixed.js';
import { partitionResources } from '../controller/arch/partition.js';
import { joinControllers, programFile } from '../controller/calyx/top.js';
import { elaborate } from '../controller/check/elaborate.js';
import { programOf } from '../controller/spec/load.js';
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
  const components = programOf(spec)?.components ?? [];
  if (components.length > 0) {
    const built = [];
    for (const each of components)
      built.push({ ...each, ...(await controllerVerilog(elaborate(each.spec), options, task)) });
    return joinControllers(spec, built);
  }
  const { arch = 'multi', partition = false } = options;
  const parts = partition ? partitionResources(controller) : [spec.resources];
  const structure =
    arch === 'auto'
      ? await (await import('./auto.js')).autoStructure(controller, parts, options, task)
      : FIXED[arch](controller, parts);
  if (partition) for (const line of partitionReport(spec, structure.modules)) task.onProgress?.(line);
  return fileOf(spec, structure, partition);
}

/** What `generate` gives: the controller, and of a Calyx program all the rest too. */
export async function generatedFile(
  controller: Controller,
  options?: ArchOptions,
  task?: TaskOptions,
): Promise<string> {
  const { verilog } = await controllerVerilog(controller, options, task);
  const program = programOf(controller.spec);
  return program ? programFile(controller.spec, program, verilog) : verilog;
}
