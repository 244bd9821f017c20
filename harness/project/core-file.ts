// The parts of a FuseSoC core file (CAPI 2) that say what to compile.
import { z } from 'zod';
import { InputError } from '../common/errors.js';
import { validate } from '../common/text/document.js';
import { readText } from '../common/text/read.js';
import { parseYaml, type Located } from '../common/text/yaml.js';

const scalar = z.union([z.string(), z.number(), z.bigint(), z.boolean()]);
const words = z.array(z.string()).nullish();

const attributesSchema = z.looseObject({
  file_type: z.string().optional(),
  is_include_file: z.boolean().optional(),
  include_path: z.string().optional(),
  copyto: z.string().optional(),
});
const files = z.array(z.union([z.string(), z.record(z.string(), attributesSchema.nullable())])).nullish();

const coreSchema = z.looseObject({
  name: z.string(),
  virtual: words,
  filesets: z
    .record(
      z.string(),
      z.looseObject({
        file_type: z.string().optional(),
        files,
        files_append: files,
        depend: words,
        depend_append: words,
      }),
    )
    .nullish(),
  targets: z
    .record(
      z.string(),
      z.looseObject({
        filesets: words,
        filesets_append: words,
        parameters: words,
        parameters_append: words,
        toplevel: z.union([z.string(), z.array(z.string())]).optional(),
        flags: z.record(z.string(), scalar).optional(),
      }),
    )
    .nullish(),
  parameters: z
    .record(z.string(), z.looseObject({ datatype: z.string(), paramtype: z.string(), default: scalar.nullish() }))
    .nullish(),
});

export type FileAttributes = z.infer<typeof attributesSchema>;
export type Core = Located<z.infer<typeof coreSchema>> & { readonly file: string };

export async function loadCore(file: string): Promise<Core> {
  const text = await readText(file);
  if (!/^CAPI=2\b/.test(text)) {
    const remedy = /^CAPI=1\b/.test(text) ? ' CAPI=1 is not supported: list its files in a .f file.' : '';
    throw new InputError(`a core must start with CAPI=2.${remedy}`, { file, line: 1 });
  }
  return { ...validate(parseYaml(text.replace(/.*/, ''), file), coreSchema), file };
}

/** Resolves the conditions in `flag? (words)` and `!flag? (words)`, and gives the words that are left. */
export function applyFlags(text: string, flags: ReadonlySet<string>): string[] {
  const innermost = /(!?)\s*([\w.:-]+)\s*\?\s*\(([^()]*)\)/;
  while (innermost.test(text)) {
    text = text.replace(innermost, (_, not: string, flag: string, words: string) =>
      flags.has(flag) === (not === '') ? ` ${words} ` : ' ',
    );
  }
  return text.split(/\s+/).filter(Boolean);
}
