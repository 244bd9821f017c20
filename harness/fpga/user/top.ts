import { InputError } from '../../common/errors.js';
import { wrongKind } from '../../common/text/file-kind.js';
import { unknown } from '../../common/text/suggest.js';
import type { ModuleDeclaration } from './declarations.js';
import type { StagedSources } from './staged-sources.js';

const MAX_MODULES_NAMED = 30;

type Wanted = { readonly top?: string; readonly specName?: string };

/** The module that is asked for, or else that with the spec's name, or else the one that no other instantiates. */
export function chooseTop(
  modules: readonly ModuleDeclaration[],
  staged: StagedSources,
  wanted: Wanted,
): ModuleDeclaration {
  const top = findTop(modules, staged, wanted);
  if (/^[\w$.-]+$/.test(top.name)) return top;
  throw new InputError(
    `Yosys cannot be given "${top.name}" as the top. Rename the module.`,
    staged.positionOf(top.place),
  );
}

function findTop(
  modules: readonly ModuleDeclaration[],
  staged: StagedSources,
  { top, specName }: Wanted,
): ModuleDeclaration {
  const namesOf = (some: readonly ModuleDeclaration[]): string[] => some.map(({ name }) => name);
  const named = modules.find(({ name }) => name === (top ?? specName));
  if (named) return named;
  const { path: file, text } = staged.sources[0]!;
  if (modules.length === 0)
    throw wrongKind('Verilog', file, text) ?? new InputError('it has no module at all.', { file });
  if (top !== undefined) throw new InputError(unknown('module', top, namesOf(modules)), { file });

  const designs = modules.filter(({ hasPorts }) => hasPorts);
  const instantiated = new Set(designs.flatMap(({ name, children }) => children.filter((child) => child !== name)));
  const roots = designs.filter(({ name }) => !instantiated.has(name));
  // With no spec, the first file is what the user asked to have tested, and the others may be a library.
  const own = specName === undefined ? roots.filter(({ place }) => staged.positionOf(place)?.file === file) : [];
  const [root, ...others] = own.length > 0 ? own : roots;
  if (!root) throw new InputError('none of its modules has ports, so there is nothing to test.', { file });
  if (others.length === 0) return root;
  const names = namesOf(designs.length > MAX_MODULES_NAMED ? roots : designs);
  const more = names.length > MAX_MODULES_NAMED ? `, or ${names.length - MAX_MODULES_NAMED} more` : '';
  const choices = names.slice(0, MAX_MODULES_NAMED).join(', ') + more;
  throw new InputError(`several modules could be the one to test. Give --top one of ${choices}.`, { file });
}
