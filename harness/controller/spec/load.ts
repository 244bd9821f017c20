import { parse } from 'node:path';
import { LIMITS, checkLimit } from '../../common/limits.js';
import { readAs } from '../../common/text/file-kind.js';
import { readText } from '../../common/text/read.js';
import { parseYaml } from '../../common/text/yaml.js';
import { readSpec } from './define.js';
import { isKiss, parseKiss } from './kiss.js';
import type { Spec } from './model.js';
import { toIdentifier } from './names.js';

/** Reads a spec from a YAML, JSON, KISS2 or BLIF file. */
export async function loadSpec(file: string): Promise<Spec> {
  return parseSpec(await readText(file), file);
}

export function parseSpec(text: string, file: string): Spec {
  const { name: stem, ext } = parse(file);
  const name = toIdentifier(stem);
  const table = isKiss(text) || /^\.(kiss2?|blif)$/i.test(ext);
  if (!table) refuseTooManyRows(text, file);
  return readAs('a spec', file, text, () =>
    table ? parseKiss(text, file, name) : readSpec(parseYaml(text, file), name),
  );
}

/** Counts the keys that each make a row, since parsing a file that has too many would take seconds and a gigabyte. */
function refuseTooManyRows(text: string, file: string): void {
  const places: Record<string, number[]> = { do: [], next: [], arms: [], states: [] };
  for (const { 1: key, index } of text.matchAll(/(?:^|\s)#.*|(?<=^|[\s{,])["']?(do|next|arms|states)["']? *:/g)) {
    if (key) places[key]!.push(index);
  }
  // In the graph form an edge may have a `do`, and a join a `next`.
  const rows =
    places.states!.length > 0 && places.next!.length > 0 ? places.next!.slice(places.arms!.length) : places.do!;
  if (rows.length <= LIMITS.rows) return;
  checkLimit('rows', rows.length, { file, line: text.slice(0, rows[LIMITS.rows]).split('\n').length });
}
