import type { Controller } from '../spec/model.js';
import type { Structure } from '../verilog/module.js';
import { binaryRegister } from '../verilog/thread.js';
import { emitVerilog } from './file.js';
import { minimise } from './minimise.js';
import type { Arch } from './names.js';
import { oneHotModule } from './onehot.js';
import type { Part } from './partition.js';
import { lowerCompactly } from './sharing.js';
import { singleModule } from './single.js';
import { buildStateTable, type StateTable } from './table.js';
import { findExclusiveSets } from './threads.js';
import { partitionGraph, tokenStructure } from './tokens.js';

type FixedArch = Exclude<Arch, 'auto'>;

/** The architectures that need no tools. Each gives one module for each part. */
export const FIXED: Record<FixedArch, (controller: Controller, parts: readonly Part[]) => Structure> = {
  multi: (controller, parts) =>
    tokenStructure(partitionGraph(lowerCompactly(controller), controller.spec.form, parts, []), 'a multi-thread ROM'),

  fsms(controller, parts) {
    const [graph, { form }] = [lowerCompactly(controller), controller.spec];
    const partitioned = partitionGraph(graph, form, parts, findExclusiveSets(graph, form));
    const coded = partitioned.threads.map((thread) => ({ thread, register: binaryRegister }));
    return tokenStructure(partitioned, 'communicating state machines', coded);
  },

  single: (controller, parts) => singleStructure(buildStateTable(controller), parts, 'single'),
  onehot: (controller, parts) => singleStructure(buildStateTable(controller), parts, 'onehot'),
};

/** The Verilog of a fixed architecture, without a partition. */
export function fixedVerilog(controller: Controller, arch: FixedArch): string {
  const { spec } = controller;
  return emitVerilog(spec, FIXED[arch](controller, [spec.resources]), false).verilog;
}

const ENCODINGS = {
  single: { what: 'a single-thread ROM', write: singleModule },
  onehot: { what: 'a one-hot state machine', write: oneHotModule },
};

export function singleStructure(table: StateTable, parts: readonly Part[], arch: keyof typeof ENCODINGS): Structure {
  const { what, write } = ENCODINGS[arch];
  const modules = parts.map((part) => write(minimise(table, part), table));
  const merged = modules.map(({ rows }) => rows).join(' + ');
  const comment = [
    `It can reach ${table.states.length} state(s), which are ${merged} once equivalent ones are merged.`,
  ];
  return { what, comment, modules };
}
