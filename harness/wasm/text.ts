/** WebAssembly's text format, for expressions on 32-bit words. A number stands for a constant. */
export type Value = string | number;

export const text = (value: Value): string => (typeof value === 'number' ? `(i32.const ${value | 0})` : value);

/** `operator` over any number of operands, as a balanced tree. */
function chain(operator: string, neutral: number): (...operands: Value[]) => Value {
  const join = (operands: Value[]): Value => {
    if (operands.length <= 1) return operands[0] ?? neutral;
    const half = operands.length >> 1;
    return `(i32.${operator} ${text(join(operands.slice(0, half)))} ${text(join(operands.slice(half)))})`;
  };
  return (...operands) => join(operands.filter((operand) => operand !== neutral));
}

export const and = chain('and', -1);
export const or = chain('or', 0);
export const xor = chain('xor', 0);
export const add = chain('add', 0);

export const negate = (value: Value): Value => `(i32.sub (i32.const 0) ${text(value)})`;

/** To the left, or by a negative constant to the right. */
export function shift(value: Value, by: Value): Value {
  if (by === 0 || value === 0) return value;
  return typeof by === 'number' && by < 0 ? shiftRight(value, -by) : `(i32.shl ${text(value)} ${text(by)})`;
}

export const shiftRight = (value: Value, by: Value): Value =>
  by === 0 ? value : `(i32.shr_u ${text(value)} ${text(by)})`;

export const get = (local: string): string => `(local.get $${local})`;
export const set = (local: string, value: Value): string => `(local.set $${local} ${text(value)})`;
export const locals = (names: Iterable<string>): string => [...names].map((name) => `(local $${name} i32)`).join(' ');

type Bits = 8 | 16 | 32;

export const load = (bits: Bits, address: number, index: Value = 0): string =>
  `(i32.load${bits === 32 ? '' : `${bits}_u`} offset=${address} ${text(index)})`;

export const store = (bits: Bits, address: number, value: Value, index: Value = 0): string =>
  `(i32.store${bits === 32 ? '' : bits} offset=${address} ${text(index)} ${text(value)})`;

export const when = (condition: Value, statements: readonly string[]): string =>
  condition === 1 ? statements.join('\n') : `(if ${text(condition)} (then\n${statements.join('\n')}))`;

/** Runs `statements` as often as the local `counter` says, which is at least once. */
export const countDown = (counter: string, statements: readonly string[]): string =>
  `(loop $again\n${statements.join('\n')}\n(br_if $again (local.tee $${counter} ${add(get(counter), -1)})))`;
