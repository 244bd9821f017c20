// Modified condition/decision coverage (MC/DC) by Boolean differences, with boundary value analysis for comparisons.

import { compare } from '../spec/comparison.js';
import { all, any, evaluate, FALSE, formatCondition, not, substitute, TRUE } from '../spec/condition.js';
import type { Atom, Comparison, Condition } from '../spec/condition.js';

/** A value to give the bits of an atom. */
export interface TestValue {
  /** As in `go = 1` or `op = 35`. */
  readonly label: string;
  readonly when: Condition;
  /** Input bits whose inversion would flip the atom. */
  readonly flip: bigint;
}

/** In a wider comparison, only so many bits are inverted one by one, spread evenly. */
const MAX_BITS_INVERTED = 64;

/** Holds where flipping `atom`, and nothing else, flips `condition`. */
export function booleanDifference(condition: Condition, atom: Atom): Condition {
  const cofactor = (value: Condition): Condition =>
    substitute(condition, (each) => (isSame(each, atom) ? value : each));
  const [low, high] = [cofactor(FALSE), cofactor(TRUE)];
  return any([all([low, not(high)]), all([not(low), high])]);
}

function isSame(a: Atom, b: Atom): boolean {
  if (a.kind === 'input') return b.kind === 'input' && a.index === b.index;
  return b.kind === 'compare' && a.value === b.value && a.operator === b.operator && a.field.name === b.field.name;
}

export function testValuesOf(atom: Atom): TestValue[] {
  if (atom.kind === 'input') {
    return [not(atom), atom].map((when, value) => ({ label: `${atom.name} = ${value}`, when, flip: atom.mask }));
  }
  return [...boundaryValuesOf(atom)].map(([value, across]) => ({
    label: `${formatCondition(atom)} with ${atom.field.name} = ${value}`,
    when: compare(atom, '==', value),
    flip: (value ^ across) << BigInt(atom.field.offset),
  }));
}

/**
 * The values on both sides of each boundary, and those across it by one bit, which show a design that ignores that
 * bit. Each comes with a value on the other side.
 */
function boundaryValuesOf(comparison: Comparison): Map<bigint, bigint> {
  const { field, value } = comparison;
  const holds = (given: bigint): boolean => evaluate(comparison, given << BigInt(field.offset));
  const values = new Map<bigint, bigint>();
  const addAcross = (from: bigint, to: bigint): void => {
    if (to === BigInt.asUintN(field.width, to) && holds(from) !== holds(to)) values.set(from, to).set(to, from);
  };
  for (const step of [-1n, 1n]) addAcross(value, value + step);
  const boundary = [...values.keys()];
  for (let bit = field.width - 1; bit >= 0; bit -= Math.ceil(field.width / MAX_BITS_INVERTED)) {
    const mask = 1n << BigInt(bit);
    const from = boundary.find((each) => holds(each) !== holds(each ^ mask));
    if (from !== undefined) addAcross(from, from ^ mask);
  }
  return values;
}
