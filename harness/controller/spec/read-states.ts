import { InputError } from '../../common/errors.js';
import { unknown } from '../../common/text/suggest.js';
import type { Path } from '../../common/text/yaml.js';
import type { Arm, GraphSpec, Row, Transition } from './model.js';
import type { SpecReader } from './reader.js';
import type { NextSource, SpecSource } from './schema.js';

/** Reads the graph form. */
export function readStates(
  source: SpecSource,
  reader: SpecReader,
): Pick<GraphSpec, 'form' | 'initial' | 'next' | 'joins'> {
  const targets = new Map<string, Row | Arm>();

  function declare<Target extends Row | Arm>(name: string, target: Target, path: Path): Target {
    if (targets.has(name)) throw new InputError(`two states or arms are called "${name}".`, reader.at(path));
    targets.set(name, target);
    return target;
  }

  function resolve(name: string, path: Path): Row | Arm {
    const target = targets.get(name);
    if (target) return target;
    const arms = [...targets.keys()].filter((known) => known.startsWith(`${name}.`));
    const message =
      arms.length > 0
        ? `"${name}" is a join. Name one of its arms: ${arms.join(', ')}.`
        : unknown('state or arm', name, [...targets.keys()]);
    throw new InputError(message, reader.at(path));
  }

  function transitions(next: NextSource | undefined, nextPath: Path): Transition[] {
    return [next ?? []].flat().map((given, index) => {
      const path = Array.isArray(next) ? [...nextPath, index] : nextPath;
      const edge = typeof given === 'object' ? given : { to: given };
      return {
        when: reader.condition(edge.when ?? true, [...path, 'when']),
        to: [edge.to ?? []].flat().map((name, place) => resolve(String(name), [...path, 'to', place])),
        word: reader.mealyWord(edge.do, [...path, 'do'], 'edge'),
        at: reader.at(path),
      };
    });
  }

  const states = Object.entries(source.states ?? {}).map(([name, state]) => {
    const path = ['states', name];
    const row = reader.addRow(name, reader.word(state?.do, [...path, 'do']), reader.at(path));
    return { ...state, path, row: declare(name, row, path) };
  });
  const joins = Object.entries(source.joins ?? {}).map(([name, { arms, next }]) => {
    const path = ['joins', name];
    const join = { name, arms: [] as Arm[], next: [] as Transition[], at: reader.at(path) };
    join.arms = arms.map((arm, index) => declare(`${name}.${arm}`, { join, name: `${arm}` }, [...path, 'arms', index]));
    return { join, next, path };
  });
  for (const { join, next, path } of joins) join.next = transitions(next, [...path, 'next']);

  const initial = states.filter((state) => state.initial).map(({ row }) => row);
  if (initial.length === 0) {
    throw new InputError('no state has "initial: true", so none would ever be active.', reader.at(['states']));
  }
  const next = states.map((state) => transitions(state.next, [...state.path, 'next']));
  return { form: 'graph', initial, next, joins: joins.map(({ join }) => join) };
}
