import { parse } from 'node:path';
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
  return readAs('a spec', file, text, () =>
    table ? parseKiss(text, file, name) : readSpec(parseYaml(text, file), name),
  );
}
