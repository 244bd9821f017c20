import { lower } from '../graph/lower.js';
import type { Controller } from '../spec/model.js';
import type { Structure } from '../verilog/module.js';
import { MULTI } from '../verilog/multi.js';
import { binaryRegister } from '../verilog/thread.js';
import { minimise } from './minimise.js';
import type { Arch } from './names.js';
import type { Part } from './partition.js';
import { singleModule } from './single.js';
import { tableOf, type StateTable } from './table.js';
import { lanesOf } from './threads.js';
import { layOut, tokenStructure } from './tokens.js';

/** The architectures that need no measuring. Each gives a module for each part. */
export const FIXED: Record<Exclude<Arch, 'auto'>, (controller: Controller, parts: readonly Part[]) => Structure> = {
  multi: (controller, parts) => tokenStructure(layOut(lower(controller), controller.spec.form, parts, []), MULTI),

  fsms(controller, parts) {
    const [graph, { form }] = [lower(controller), controller.spec];
    const layout = layOut(graph, form, parts, lanesOf(graph, form));
    const coded = layout.threads.map((thread) => ({ thread, register: binaryRegister }));
    return tokenStructure(layout, 'communicating state machines', coded);
  },

  single: (controller, parts) => singleStructure(tableOf(lower(controller), controller.spec.file), parts),
};

export function singleStructure(table: StateTable, parts: readonly Part[]): Structure {
  const modules = parts.map((part) => singleModule(minimise(table, part), table));
  const left = modules.map(({ rows }) => rows).join(' + ');
  const comment = [`It can reach ${table.states.length} state(s), which are ${left} once equivalent ones are merged.`];
  return { what: 'a single-thread ROM', comment, modules };
}
