// Two-level minimisation on BDDs, like Espresso's EXPAND: each uncovered minterm is grown into a prime cube.
import { ALWAYS, NEVER, type Guard, type BddManager } from '../graph/bdd.js';
import { all, any, atomsOf, distinctAtomsOf, evaluate, not, type Atom, type Condition } from '../spec/condition.js';

/** A product of input bits and comparisons, or their negations. */
export type ProductTerm = readonly Condition[];

const lowestBit = (atom: Atom): number => (atom.kind === 'input' ? atom.index : atom.field.offset);

/** A prime cover of `when`, whose BDD is `guard`, or undefined if it needs more than `maxCubes`. */
export function expandToCubes(
  guards: BddManager,
  when: Condition,
  guard: Guard,
  maxCubes: number,
): ProductTerm[] | undefined {
  const inputs = distinctAtomsOf(when).sort((a, b) => lowestBit(a) - lowestBit(b));
  const literal = (input: Condition, value: boolean): Guard =>
    value ? guards.of(input) : guards.not(guards.of(input));
  const offSet = guards.not(guard);
  const cubes: ProductTerm[] = [];
  for (let uncovered = guard; uncovered !== NEVER;) {
    if (cubes.length >= maxCubes) return undefined;
    const minterm = guards.nearest(uncovered, 0n);
    const guardOf = (some: readonly Condition[]): Guard =>
      some.reduceRight((product, input) => guards.and(literal(input, evaluate(input, minterm)), product), ALWAYS);
    let kept = inputs;
    for (const input of inputs) {
      const fewer = kept.filter((other) => other !== input);
      if (guards.and(guardOf(fewer), offSet) === NEVER) kept = fewer;
    }
    cubes.push(kept.map((input) => (evaluate(input, minterm) ? input : not(input))));
    uncovered = guards.and(uncovered, guards.not(guardOf(kept)));
  }
  return cubes;
}

/** A condition as a sum of prime products, where that is shorter. */
export function simplified(guards: BddManager, when: Condition, guard: Guard): Condition {
  const { length } = atomsOf(when);
  const cubes = expandToCubes(guards, when, guard, length + 1);
  return cubes && cubes.flat().length <= length ? any(cubes.map(all)) : when;
}
