import type { Spec } from '../spec/model.js';
import { allResources, wordWidth } from '../spec/ports.js';
import { type ControllerModule, flatFile, partitionedFile, partName, type Structure } from '../verilog/module.js';
import { markdownTable } from '../verilog/syntax.js';

export interface Generated {
  readonly verilog: string;
  /** The size of its ROMs together, in words and in bits. */
  readonly rows: number;
  readonly romBits: number;
}

const total = (modules: readonly ControllerModule[], figure: (module: ControllerModule) => number): number =>
  modules.reduce((sum, module) => sum + figure(module), 0);

const rowsOf = ({ rows }: ControllerModule): number => rows;
const bitsOf = (module: ControllerModule): number => module.rows * wordWidth(module);
const linksOf = ({ imports }: ControllerModule): number => (imports ?? []).reduce((sum, { width }) => sum + width, 0);

export function emitVerilog(spec: Spec, structure: Structure, partitioned: boolean): Generated {
  const { modules, comment } = structure;
  const verilog = partitioned
    ? partitionedFile(spec, { ...structure, comment: [...partitionReport(spec, modules), '', ...comment] })
    : flatFile(spec, structure);
  return { verilog, rows: total(modules, rowsOf), romBits: total(modules, bitsOf) };
}

/** A table of each sub-controller's resources, ROM size and incoming wires. */
export function partitionReport(spec: Spec, modules: readonly ControllerModule[]): string[] {
  const figures = [rowsOf, bitsOf, linksOf];
  const lines = modules.map((module, index) => [
    partName(spec, index),
    module.resources.map(({ name }) => name).join(', '),
    ...figures.map((figure) => String(figure(module))),
  ]);
  const sums = ['all', '', ...figures.map((figure) => String(total(modules, figure)))];
  return [
    `Partitioned into ${modules.length} sub-controller(s):`,
    ...markdownTable(['module', 'owns', 'rows', 'ROM bits', 'wires from the others'], [...lines, sums]),
    `The undivided multi-thread ROM has ${spec.rows.length} rows and ${spec.rows.length * wordWidth({ resources: allResources(spec) })} ROM bits.`,
  ];
}
