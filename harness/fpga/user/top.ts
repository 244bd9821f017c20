import { InputError, type Position } from '../../common/errors.js';
import { wrongKind } from '../../common/text/file-kind.js';
import { unknown } from '../../common/text/suggest.js';
import { codeOf, type StagedFile } from './stage.js';

export interface ModuleDeclaration {
  readonly name: string;
  readonly at: Position;
  /** From its name to its `endmodule`, without comments. */
  readonly body: string;
}

export function declarationsIn(files: readonly StagedFile[]): ModuleDeclaration[] {
  return files.flatMap(({ path, text }) => {
    const code = codeOf(text);
    const modules = code.matchAll(/\b(?:macro)?module\s+(?:automatic\s+)?\\?([\w$.-]+)([^]*?)(?:\bendmodule\b|$)/g);
    return [...modules].map(({ 1: name = '', 2: body = '', index }) => ({
      name,
      at: { file: path, line: code.slice(0, index).split('\n').length },
      body,
    }));
  });
}

/** A module with no ports is a test bench. */
export const isTestBench = ({ body }: ModuleDeclaration): boolean => /^\s*(?:\(\s*\)\s*)?;/.test(body);

function instantiates({ body }: ModuleDeclaration, { name }: ModuleDeclaration): boolean {
  const instance = String.raw`\s*#|\s+(?:\w+|\\\S+)\s*(?:\[[^\]]*\]\s*)?\(`;
  return new RegExp(String.raw`(?<![\w$.])${name.replace(/\W/g, '\\$&')}(?:${instance})`).test(body);
}

/** The module that is asked for, or else that with the spec's name, or else the one that no other instantiates. */
export function chooseTop(
  declarations: readonly ModuleDeclaration[],
  [first]: readonly StagedFile[],
  { top, specName }: { readonly top?: string; readonly specName?: string },
): ModuleDeclaration {
  const at = { file: first?.path ?? '' };
  const named = declarations.find(({ name }) => name === (top ?? specName));
  if (named) return named;
  if (declarations.length === 0) {
    throw wrongKind('Verilog', at.file, first?.text ?? '') ?? new InputError('it has no module at all.', at);
  }
  const namesOf = (modules: readonly ModuleDeclaration[]): string[] => [...new Set(modules.map(({ name }) => name))];
  if (top !== undefined) throw new InputError(unknown('module', top, namesOf(declarations)), at);

  const designs = declarations.filter((module) => !isTestBench(module));
  const roots = designs.filter(
    (module) => !designs.some((other) => other.name !== module.name && instantiates(other, module)),
  );
  // With no spec, the first file is what the user asked to have tested, and the others may be a library.
  const own = specName === undefined ? roots.filter((module) => module.at.file === at.file) : [];
  const [root, ...others] = own.length > 0 ? own : roots;
  if (!root) throw new InputError('none of its modules has ports, so there is nothing to test.', at);
  if (others.every(({ name }) => name === root.name)) return root;
  throw new InputError(
    `several modules could be the one to test. Give --top one of ${namesOf(designs).join(', ')}.`,
    at,
  );
}
