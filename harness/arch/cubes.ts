import { ALWAYS, NEVER, type Guard, type Guards } from '../graph/bdd.js';
import { all, any, evaluate, not, type Condition } from '../spec/condition.js';

/** A product of inputs and inverted inputs. */
export type Cube = readonly Condition[];

function literalsOf(condition: Condition): (Condition & { kind: 'input' })[] {
  if (condition.kind === 'constant') return [];
  if (condition.kind === 'input') return [condition];
  return condition.kind === 'not' ? literalsOf(condition.operand) : condition.operands.flatMap(literalsOf);
}

/** Prime cubes that cover a condition, whose guard is given. Nothing, where it would take more than `most`. */
export function cubesOf(guards: Guards, when: Condition, guard: Guard, most: number): Cube[] | undefined {
  const inputs = [...new Map(literalsOf(when).map((input) => [input.index, input])).values()];
  inputs.sort((a, b) => a.index - b.index);
  const side = (input: Condition, value: boolean): Guard => (value ? guards.of(input) : guards.not(guards.of(input)));
  const outside = guards.not(guard);
  const cubes: Cube[] = [];
  for (let open = guard; open !== NEVER;) {
    if (cubes.length >= most) return undefined;
    const point = guards.nearest(open, 0n);
    const guardOf = (some: readonly Condition[]): Guard =>
      some.reduceRight((product, input) => guards.and(side(input, evaluate(input, point)), product), ALWAYS);
    let kept = inputs;
    for (const input of inputs) {
      const fewer = kept.filter((other) => other !== input);
      if (guards.and(guardOf(fewer), outside) === NEVER) kept = fewer;
    }
    cubes.push(kept.map((input) => (evaluate(input, point) ? input : not(input))));
    open = guards.and(open, guards.not(guardOf(kept)));
  }
  return cubes;
}

/** A condition as a sum of prime products, where that is shorter. */
export function simplified(guards: Guards, when: Condition, guard: Guard): Condition {
  const { length } = literalsOf(when);
  const cubes = cubesOf(guards, when, guard, length + 1);
  return cubes && cubes.flat().length <= length ? any(cubes.map(all)) : when;
}
