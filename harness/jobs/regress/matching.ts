import { statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { isAbsolute, join, parse, relative, resolve, sep } from 'node:path';
import { escapePath, glob } from 'tinyglobby';
import { isCalyxFile } from '../../controller/spec/load.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';

/** The absolute paths of the files that a pattern names, in one order everywhere. */
export async function filesMatching(pattern: string, folder: string): Promise<string[]> {
  // A file's own name may have brackets in it.
  if (isFile(resolve(folder, pattern))) return [resolve(folder, pattern)];
  const found = await glob(pattern, { cwd: folder, expandDirectories: false, ignore: ['**/node_modules/**'] });
  return found.map((file) => resolve(folder, file)).sort();
}

/** A pattern that matches nothing stays as it is, so that its job says which file is missing. */
export async function rtlMatching(patterns: readonly string[], folder: string): Promise<string[]> {
  const found = await Promise.all(patterns.map((pattern) => filesMatching(pattern, folder)));
  return [...new Set(found.flatMap((files, index) => (files.length > 0 ? files : resolve(folder, patterns[index]!))))];
}

/** The vector files that `pattern` names for one spec, whose stem takes the place of `{name}`. */
export async function vectorsMatching(pattern: string, spec: string, folder: string): Promise<string[]> {
  const { name } = parse(spec);
  const plain = resolve(
    folder,
    pattern.replaceAll('{name}', () => name),
  );
  return isFile(vectorFilePath(plain))
    ? [plain]
    : filesMatching(
        pattern.replaceAll('{name}', () => escapePath(name)),
        folder,
      );
}

/** Beside gcd.yaml: gcd.csv, and any such as gcd.corners.csv. */
export async function vectorsBeside(spec: string): Promise<string[]> {
  const { dir, name } = parse(spec);
  const files = (await readdir(dir)).filter((file) => file.startsWith(`${name}.`) && /\.csv$/i.test(file));
  return files.sort().map((file) => join(dir, file));
}

/** The files of a Calyx program: those that `given` names, or else gemm.futil.data and gemm.expect beside gemm.futil. */
export function programFiles(
  spec: string,
  given: { readonly data?: string; readonly expect?: string },
  folder: string,
): { data?: string; expect?: string } {
  const { dir, name } = parse(spec);
  const fileOf = (pattern: string | undefined, beside: string): string | undefined => {
    if (pattern !== undefined) return resolve(folder, pattern.split('{name}').join(name));
    return isCalyxFile(spec) && isFile(beside) ? beside : undefined;
  };
  return { data: fileOf(given.data, `${spec}.data`), expect: fileOf(given.expect, join(dir, `${name}.expect`)) };
}

export function isInside(folder: string, file: string): boolean {
  const path = relative(folder, file);
  return !isAbsolute(path) && path.split(sep)[0] !== '..';
}

/** How reports name a file: the same on every machine. */
export function nameFrom(folder: string, file: string): string {
  return relative(folder, file).replaceAll(sep, '/');
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
