// Reads a Calyx file and all that it imports.
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { InputError, formatPosition } from '../../common/errors.js';
import { readAs } from '../../common/text/file-kind.js';
import { readText, isFile } from '../../common/text/read.js';
import { parseCalyx } from './parse.js';
import { isBuiltIn } from './primitives.js';
import type { Definition, Named } from './syntax.js';

export interface ImportOptions {
  /** The folder in which imports are found that are neither built in nor beside the file. */
  readonly library?: string;
}

export interface Sources {
  /** An `extern` has the path of its file, as seen from here. */
  readonly definitions: ReadonlyMap<string, Definition>;
  /** The program and its imports. */
  readonly files: readonly string[];
  /** The text of each `extern` file, by its path. */
  readonly externs: ReadonlyMap<string, string>;
}

export async function readSources(program: string, { library }: ImportOptions): Promise<Sources> {
  const definitions = new Map<string, Definition>();
  const files = new Map<string, string>();
  const externs = new Map<string, string>();

  function placesOf({ name, at }: Named): string[] {
    const folders = library === undefined ? [dirname(at.file)] : [dirname(at.file), library];
    return isAbsolute(name) ? [name] : folders.map((folder) => join(folder, name));
  }

  function find(wanted: Named): string {
    const found = placesOf(wanted).find(isFile);
    if (found !== undefined) return found;
    const remedy = library === undefined ? '. Give the folder that holds it with --library' : `, nor in ${library}`;
    throw new InputError(`"${wanted.name}" is not built in, nor beside this file${remedy}.`, wanted.at);
  }

  async function withExtern(definition: Definition): Promise<Definition> {
    if (definition.kind === 'component' || !definition.extern) return definition;
    const found = find(definition.extern);
    const name = [...externs.keys()].find((known) => resolve(known) === resolve(found)) ?? found;
    if (!externs.has(name)) externs.set(name, await readText(name));
    return { ...definition, extern: { ...definition.extern, name } };
  }

  async function read(file: string): Promise<void> {
    if (files.has(resolve(file))) return;
    files.set(resolve(file), file);
    const text = await readText(file);
    const source = readAs('a Calyx program', file, text, () => parseCalyx(text, file));
    for (const wanted of source.imports) {
      // A file in Calyx's own folder of primitives imports its neighbours by their bare names.
      if (!isBuiltIn(resolve(placesOf(wanted)[0]!).replaceAll(sep, '/'))) await read(find(wanted));
    }
    for (const definition of source.definitions) {
      const { name, at } = definition;
      const twin = definitions.get(name);
      if (twin) throw new InputError(`"${name}" is defined twice; the first is at ${formatPosition(twin.at)}.`, at);
      definitions.set(name, await withExtern(definition));
    }
  }

  await read(program);
  return { definitions, files: [...files.values()], externs };
}
