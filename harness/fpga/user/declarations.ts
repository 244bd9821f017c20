// A user's modules as Yosys has parsed them, after macros and `ifdef, and before any parameter has a value.

export interface ModuleDeclaration {
  readonly name: string;
  /** The source location, as Yosys writes it in a `src` attribute. */
  readonly place: string;
  /** A module with no ports is a test bench. */
  hasPorts: boolean;
  /** The modules that it instantiates, in whichever branch of a generate block. */
  readonly children: string[];
  /** What it calls those instances. */
  readonly instances: string[];
  /** The place of each `assert`, `assume` and `cover`. */
  readonly assertions: string[];
  readsMemoryFiles: boolean;
  /** Set if it calls a task with the name of an assertion, as one reads in Verilog-2005. */
  callsAssert?: true;
  /** Whether it prints, asserts or keeps its hierarchy, all of which must be undone before synthesis. */
  needsStripping: boolean;
}

/** The flags of `read_verilog` that print what `readDeclarations` reads. */
export const DUMP_SYNTAX = '-defer -dump_ast1 -no_dump_ptr';

const NODE =
  /^( +)(?:AST_(MODULE|WIRE|CELL|CELLTYPE|TCALL|ASSERT|ASSUME|COVER|LIVE|FAIR) <(.*?)>(?: str='(?:\$abstract)?\\?(.*)')?(.*)|ATTR \\keep_hierarchy:)/gm;

/** An assertion with no label is said to start where the statement before it ends, so its end is taken. */
export const placeAssertion = (place: string): string => place.replace(/:[\d.]+-(?=[\d.]+$)/, ':');

/** Reads the syntax trees in a log. Yosys has no other way to show a module that it has not elaborated. */
export function readDeclarations(log: string): ModuleDeclaration[] {
  const modules: ModuleDeclaration[] = [];
  let moduleIndent = 0;
  for (const [, indent = '', kind, place = '', name = '', flags = ''] of log.matchAll(NODE)) {
    if (kind === 'MODULE') {
      const traits = { hasPorts: false, readsMemoryFiles: false, needsStripping: false };
      modules.push({ name, place, children: [], instances: [], assertions: [], ...traits });
      moduleIndent = indent.length;
      continue;
    }
    const module = modules.at(-1);
    if (!module) continue;
    // The arguments of a function are ports too, but lie deeper.
    if (kind === 'WIRE') module.hasPorts ||= indent.length === moduleIndent + 2 && flags.includes(' port=');
    else if (kind === 'CELL') module.instances.push(name);
    else if (kind === 'CELLTYPE') module.children.push(name);
    else if (kind === 'TCALL' && name.startsWith('$readmem')) module.readsMemoryFiles = true;
    else if (kind === 'TCALL' && /^(?:assert|assume|cover)$/.test(name)) module.callsAssert = true;
    else if (kind === 'TCALL') module.needsStripping ||= name.startsWith('$');
    else {
      module.needsStripping = true;
      if (kind) module.assertions.push(placeAssertion(place));
    }
  }
  return modules;
}

/** `top` and the modules below it. */
export function hierarchyBelow(top: ModuleDeclaration, modules: readonly ModuleDeclaration[]): ModuleDeclaration[] {
  const byName = new Map(modules.map((module) => [module.name, module]));
  const reached = new Set([top]);
  for (const { children } of reached) for (const child of children) reached.add(byName.get(child) ?? top);
  return [...reached];
}
