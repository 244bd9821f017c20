import { InputError, type Position } from '../common/errors.js';
import { isList } from '../common/lists.js';
import { unknown } from '../common/text/suggest.js';
import { isMapping } from '../common/text/yaml.js';
import { portValue, type Ports } from '../vectors/ports.js';
import type { Vector } from '../vectors/vector.js';

/** One cycle's inputs, by name. It may also drive `rst` and `en`. */
export type Inputs = Readonly<Record<string, boolean | number | bigint>>;

/** One run from reset. Every cycle gives every input, as a vector file must. */
export function vectorsOf(ports: Ports, cycles: readonly Inputs[]): Vector[] {
  if (!isList(cycles)) throw new InputError('the vectors must be a list, with an item for each cycle.');
  return cycles.map((given, cycle) => ({
    first: cycle === 0,
    ...vectorOf(ports, given, { file: `vectors[${cycle}]` }),
  }));
}

export function vectorOf({ inputs: ports }: Ports, given: Inputs, at?: Position): Omit<Vector, 'first'> {
  if (!isMapping(given)) throw new InputError('a cycle must be an object with a value for each input.', at);
  const names = ports.map(({ name }) => name);
  const controls: { rst?: boolean; en?: boolean } = {};
  for (const name of Object.keys(given).filter((key) => !names.includes(key))) {
    if (name !== 'rst' && name !== 'en') throw new InputError(unknown('input', name, names), at);
    controls[name] = portValue({ name, width: 1 }, given[name], at) === 1n;
  }
  const inputs = ports.reduce(
    (bits, port) => bits | (portValue(port, given[port.name], at) << BigInt(port.offset)),
    0n,
  );
  return { inputs, ...controls };
}
