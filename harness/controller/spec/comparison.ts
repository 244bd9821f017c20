// Comparisons of an input with a constant, and their bit-blasting as a tree comparator.
import { bitOf, type Port } from '../../vectors/ports.js';
import { FALSE, all, any, input, not, type Comparison, type Condition } from './condition.js';

/** What is compared: an input, or a slice of it. */
export type Operand = Pick<Comparison, 'port' | 'field'>;

export function slice(port: Port, high = port.width - 1, low = 0): Operand {
  const width = high - low + 1;
  if (width === port.width) return { port, field: port };
  const name = `${port.name}[${width === 1 ? low : `${high}:${low}`}]`;
  return { port, field: { name, width, offset: port.offset + low, ops: new Map() } };
}

/** One that can never hold is `FALSE`, and one of a single bit is that bit or its negation. */
export function compare({ port, field }: Operand, operator: Comparison['operator'], value: bigint): Condition {
  const comparison: Comparison = { kind: 'compare', port, field, operator, value };
  const extreme = operator === '<' ? 0n : (1n << BigInt(field.width)) - 1n;
  if (operator !== '==' && value === extreme) return FALSE;
  return field.width === 1 ? bitBlast(comparison) : comparison;
}

/** The same function, of single bits. Its depth is the logarithm of the width. The reference must not use this. */
export function bitBlast({ port, field, operator, value }: Comparison): Condition {
  const agrees = Array.from({ length: field.width }, (_, bit) => {
    const literal = input(port, field.offset - port.offset + bit);
    return bitOf(value, bit) ? literal : not(literal);
  });
  const equal = (low: number, end: number): Condition => all(agrees.slice(low, end).reverse());
  function beyond(low: number, end: number): Condition {
    if (end - low === 1) return bitOf(value, low) === (operator === '<') ? not(equal(low, end)) : FALSE;
    const middle = (low + end) >> 1;
    return any([beyond(middle, end), all([equal(middle, end), beyond(low, middle)])]);
  }
  return (operator === '==' ? equal : beyond)(0, field.width);
}
