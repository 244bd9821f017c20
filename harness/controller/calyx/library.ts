// The Verilog that a program's cells are instances of.
import type { Sources } from './imports.js';
import type { Memory } from './memories.js';
import { inlineModule } from './modules.js';
import { primitiveVerilog } from './primitives.js';
import type { TypedCell } from './scope.js';

export interface Library {
  /** The modules of the built-in and the inline primitives in use. */
  readonly primitives: string;
  /** The text of the `extern` files in use, by path. */
  readonly externs: ReadonlyMap<string, string>;
  /** Whether any of it is the user's, which may be SystemVerilog. */
  readonly hasOwnVerilog: boolean;
  /** Whether all its state is in flip-flops or in external memories, so that a run leaves nothing for the next. */
  readonly isRepeatable: boolean;
}

export function collectLibrary(cells: readonly TypedCell[], externals: readonly Memory[], sources: Sources): Library {
  const own = [...new Set(cells.map(({ type }) => type.definition))].filter((each) => each?.kind === 'primitive');
  const registers = externals.filter(({ isRegister }) => isRegister);
  const modules = [
    ...cells.flatMap(({ type: { builtIn, name } }) => (builtIn ? (builtIn.storage ?? name) : [])),
    ...registers.map(() => 'comb_mem_d1'),
  ];
  const memories = cells.filter(({ type }) => type.builtIn?.storage);
  return {
    primitives: [primitiveVerilog(modules), ...own.filter(({ extern }) => !extern).map(inlineModule)].join('\n'),
    externs: new Map([...sources.externs].filter(([path]) => own.some(({ extern }) => extern?.name === path))),
    hasOwnVerilog: own.length > 0,
    isRepeatable: own.length === 0 && memories.length + registers.length === externals.length,
  };
}

export function moduleNames({ primitives, externs }: Library): string[] {
  return [primitives, ...externs.values()].flatMap((text) => text.match(/(?<=\bmodule\s+)\w+/g) ?? []);
}
