import { existsSync } from 'node:fs';

/** `FILE.vcd:tb.dut` names a scope of a dump, unless a file has that whole name. */
export function splitScope(name: string): { file: string; scope?: string } {
  if (existsSync(name)) return { file: name };
  // Both a path and an escaped scope name may hold colons.
  for (let colon = name.lastIndexOf(':'); colon > 0; colon = name.lastIndexOf(':', colon - 1)) {
    const [file, scope] = [name.slice(0, colon), name.slice(colon + 1)];
    const isDrive = /^[a-z]:[\\/]/i.test(name) && colon === 1;
    if (scope !== '' && !isDrive && (existsSync(file) || /\.vcd$/i.test(file))) return { file, scope };
  }
  return { file: name };
}

/** The file that a name of vectors stands for. */
export function vectorFilePath(name: string): string {
  return splitScope(name).file;
}
