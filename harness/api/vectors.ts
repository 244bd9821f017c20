import { InputError } from '../common/errors.js';
import type { Ports } from '../vectors/ports.js';
import { unknown } from '../common/text/suggest.js';
import { isMapping } from '../common/text/yaml.js';
import type { Vector } from '../vectors/vector.js';

/** One cycle's inputs, by name. */
export type Inputs = Readonly<Record<string, boolean | number>>;

/** One run from reset. Every cycle gives every input, as a vector file must. */
export function vectorsOf({ inputs: names }: Ports, cycles: readonly Inputs[]): Vector[] {
  if (!Array.isArray(cycles as unknown))
    throw new InputError('the vectors must be a list, with an item for each cycle.');
  return cycles.map((given, cycle) => {
    const at = { file: `vectors[${cycle}]` };
    if (!isMapping(given)) throw new InputError('a cycle must be an object with a value for each input.', at);
    const stray = Object.keys(given).find((name) => !names.includes(name));
    if (stray !== undefined) throw new InputError(unknown('input', stray, names), at);
    const inputs = names.reduce((bits, name, index) => {
      const value = given[name];
      if (value === 0 || value === 1 || typeof value === 'boolean') return bits | (BigInt(value) << BigInt(index));
      throw new InputError(`${name} must be 0, 1, true or false, not ${value}.`, at);
    }, 0n);
    return { first: cycle === 0, inputs };
  });
}
