import type { Dirent, readdir as Readdir } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { isAbsolute, join, parse, relative, resolve, sep } from 'node:path';
import { escapePath, glob } from 'tinyglobby';
import { isFile } from '../../common/text/read.js';
import { isCalyxFile } from '../../controller/load.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';

/** `{name}` stands in the last part of such a pattern, and in no alternative, so each file that it matches has the name. */
const NAME_IN_FILE = /^[^{(]*\{name\}[^/]*$/;

/** Finds the files of a suite. It reads each folder once, since a thousand specs may each look in one. */
export class FileMatcher {
  private readonly listings = new Map<string, Promise<Map<string, Dirent[]>>>();
  private readonly matches = new Map<string, Promise<string[]>>();

  constructor(readonly folder: string) {}

  /** The absolute paths of the files that a pattern names, in one order everywhere. `{name}` stands for `name`. */
  async match(pattern: string, name?: string): Promise<string[]> {
    // A file's own name may have brackets in it.
    const plain = resolve(this.folder, fillName(pattern, name));
    if (isFile(plain)) return [plain];
    const filled = fillName(pattern, name && escapePath(name));
    if (!this.matches.has(filled)) this.matches.set(filled, this.glob(filled, NAME_IN_FILE.test(pattern) ? name : ''));
    return this.matches.get(filled)!;
  }

  /** A pattern that matches nothing stays as it is, so that its job says which file is missing. `!` takes files away. */
  async matchSources(patterns: readonly string[], name: string): Promise<string[]> {
    const found = new Set<string>();
    for (const pattern of patterns) {
      const files = await this.match(pattern.replace(/^!/, ''), name);
      if (pattern.startsWith('!')) for (const file of files) found.delete(file);
      else
        for (const file of files.length > 0 ? files : [resolve(this.folder, fillName(pattern, name))]) found.add(file);
    }
    return [...found];
  }

  /** The name of a dump may end in a scope. */
  async matchVectors(pattern: string, name: string): Promise<string[]> {
    const plain = resolve(this.folder, fillName(pattern, name));
    return isFile(vectorFilePath(plain)) ? [plain] : this.match(pattern, name);
  }

  /** Beside gcd.yaml: gcd.csv, and any such as gcd.corners.csv. */
  async findVectorsBeside(spec: string): Promise<string[]> {
    const { dir, name } = parse(spec);
    const files = (await this.list(dir, name)).map((entry) => entry.name);
    return files
      .filter((file) => file.startsWith(`${name}.`) && /\.csv$/i.test(file))
      .sort()
      .map((file) => join(dir, file));
  }

  private async glob(pattern: string, part = ''): Promise<string[]> {
    const list = (path: string, _: unknown, done: (error: unknown, entries?: Dirent[]) => void): void =>
      void this.list(path, part).then((entries) => done(null, entries), done);
    const options = { cwd: this.folder, expandDirectories: false, ignore: ['**/node_modules/**'] };
    const found = await glob(pattern, { ...options, fs: { readdir: list as typeof Readdir } });
    return found.map((file) => resolve(this.folder, file)).sort();
  }

  /** The files of a folder that have `part` in their names, and all in it that may be a folder. */
  private async list(path: string, part: string): Promise<Dirent[]> {
    const key = `${part.length} ${path}`;
    if (!this.listings.has(key)) this.listings.set(key, indexFolder(path, part.length));
    const index = await this.listings.get(key)!;
    return [...(index.get(part) ?? []), ...(index.get(NO_FILE) ?? [])];
  }
}

/** No part of a file's name is this. */
const NO_FILE = '/';

/** Lists each file of a folder under every part of its name that has this length. */
async function indexFolder(path: string, length: number): Promise<Map<string, Dirent[]>> {
  const index = new Map<string, Dirent[]>();
  for (const entry of await readdir(path, { withFileTypes: true })) {
    const { name } = entry;
    const parts = Array.from({ length: name.length - length + 1 }, (_, at) => name.slice(at, at + length));
    for (const part of new Set(entry.isFile() ? parts : [NO_FILE])) {
      if (!index.get(part)?.push(entry)) index.set(part, [entry]);
    }
  }
  return index;
}

export function fillName(pattern: string, name?: string): string {
  return name === undefined ? pattern : pattern.replaceAll('{name}', () => name);
}

/** The files of a Calyx program: those that `given` names, or else gemm.futil.data and gemm.expect beside gemm.futil. */
export function programFiles(
  spec: string,
  given: { readonly data?: string; readonly expect?: string },
  folder: string,
): { data?: string; expect?: string } {
  const { dir, name } = parse(spec);
  const companionPath = (pattern: string | undefined, beside: string): string | undefined => {
    if (pattern !== undefined) return resolve(folder, fillName(pattern, name));
    return isCalyxFile(spec) && isFile(beside) ? beside : undefined;
  };
  return {
    data: companionPath(given.data, `${spec}.data`),
    expect: companionPath(given.expect, join(dir, `${name}.expect`)),
  };
}

export function isInside(folder: string, file: string): boolean {
  const path = relative(folder, file);
  return !isAbsolute(path) && path.split(sep)[0] !== '..';
}

/** How reports name a file: the same on every machine. */
export function nameFrom(folder: string, file: string): string {
  return relative(folder, file).replaceAll(sep, '/');
}
