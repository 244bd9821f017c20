import { InputError, type Position } from '../common/errors.js';
import { isList } from '../common/lists.js';
import { unknown } from '../common/text/suggest.js';
import { isMapping } from '../common/text/yaml.js';
import { maskOf, portValue, type Port, type Ports } from '../vectors/ports.js';
import type { Vector } from '../vectors/vector.js';

/** One cycle's inputs, by name. It may also drive `rst` and `en`, and for a run give the outputs that it expects. */
export type Inputs = Readonly<Record<string, boolean | number | bigint>>;

/** One run from reset. Every cycle gives every input, as a vector file must. */
export function packVectors(ports: Ports, cycles: readonly Inputs[]): Vector[] {
  if (!isList(cycles)) throw new InputError('the vectors must be a list, with an item for each cycle.');
  const vectors = cycles.map((given, cycle) => packVector(ports, given, { file: `vectors[${cycle}]` }));
  // A trace takes its columns from the first cycle.
  const controlled = vectors.some(({ rst, en }) => rst !== undefined || en !== undefined);
  return vectors.map((vector, cycle) => ({
    ...(controlled && { rst: false, en: true }),
    ...vector,
    first: cycle === 0,
  }));
}

export function packVector(ports: Ports, given: Inputs, at: Position): Omit<Vector, 'first'> {
  if (!isMapping(given)) throw new InputError('a cycle must be an object with a value for each input.', at);
  const pack = (side: readonly Port[]): bigint =>
    side.reduce(
      (bits, port) => bits | (portValue(port, given[port.name] ?? port.usual, at) << BigInt(port.offset)),
      0n,
    );
  const outputs = ports.outputs.filter(({ name }) => Object.hasOwn(given, name));
  const names = [...ports.inputs, ...outputs].map(({ name }) => name);

  const controls: { rst?: boolean; en?: boolean } = {};
  for (const name of Object.keys(given).filter((key) => !names.includes(key))) {
    const { control = name, activeLow = false } = ports.controls?.find((own) => own.name === name) ?? {};
    if (control !== 'rst' && control !== 'en') throw new InputError(unknown('input', name, names), at);
    controls[control] = (portValue({ name, width: 1 }, given[name], at) === 1n) !== activeLow;
  }
  const mask = outputs.reduce((bits, port) => bits | maskOf(port), 0n);
  return {
    inputs: pack(ports.inputs),
    ...controls,
    ...(mask !== 0n && { expected: { value: pack(outputs), mask, at } }),
  };
}
