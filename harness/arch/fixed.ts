import { lower } from '../graph/lower.js';
import type { Controller } from '../spec/model.js';
import type { Structure } from '../verilog/module.js';
import { MULTI } from '../verilog/multi.js';
import { binaryRegister } from '../verilog/thread.js';
import { minimise } from './minimise.js';
import type { Arch } from './names.js';
import type { Part } from './partition.js';
import { singleModule } from './single.js';
import { tableOf } from './table.js';
import { layOut, tokenStructure } from './tokens.js';

/** The architectures that need no measuring. Each gives a module for each part. */
export const FIXED: Record<Exclude<Arch, 'auto'>, (controller: Controller, parts: readonly Part[]) => Structure> = {
  multi: (controller, parts) => tokenStructure(layOut(lower(controller), controller.spec.form, parts, false), MULTI),

  fsms(controller, parts) {
    const layout = layOut(lower(controller), controller.spec.form, parts);
    const coded = layout.threads.map((thread) => ({ thread, register: binaryRegister }));
    return tokenStructure(layout, 'communicating state machines', coded);
  },

  single(controller, parts) {
    const table = tableOf(lower(controller), controller.spec.file);
    const modules = parts.map((part) => singleModule(minimise(table, part), table));
    const left = modules.map(({ rows }) => rows).join(' + ');
    const comment = [
      `It can reach ${table.states.length} state(s), which are ${left} once equivalent ones are merged.`,
    ];
    return { what: 'a single-thread ROM', comment, modules };
  },
};
