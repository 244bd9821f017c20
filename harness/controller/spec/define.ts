import { InputError } from '../../common/errors.js';
import { validate } from '../../common/text/document.js';
import type { Located, Path } from '../../common/text/yaml.js';
import type { Spec } from './model.js';
import { readFlow } from './read-flow.js';
import { readStates } from './read-states.js';
import { SpecReader } from './reader.js';
import { specSchema, type SpecSource } from './schema.js';

/** A spec from an object with the keys of a spec file. Messages give the path to a key instead of a line. */
export function readDefinition(source: SpecSource & { name: string }): Spec {
  const pathText = (path: Path): string =>
    path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('');
  return readSpec(
    { value: source, at: (path) => ({ file: `${source?.name ?? 'spec'}${pathText(path)}` }) },
    'controller',
  );
}

export function readSpec(document: Located<unknown>, defaultName: string): Spec {
  const located = validate(document, specSchema);
  const { value: source, at } = located;
  if (!source.flow && !source.states) throw new InputError('a spec needs "flow" or "states".', at([]));
  const [form, foreign] = source.flow
    ? (['flow', ['states', 'joins']] as const)
    : (['states', ['start', 'flows']] as const);
  for (const key of foreign) {
    if (source[key] !== undefined) throw new InputError(`"${key}" does not go with "${form}".`, at([key]));
  }
  const reader = new SpecReader(located, defaultName);
  const body = source.flow ? readFlow(source, reader) : readStates(source, reader);
  const reads = reader.listReads();
  return { ...reader.ports, ...(reads.length > 0 && { reads }), ...body, file: at([]).file, rows: reader.rows };
}
