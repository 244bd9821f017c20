// WebAssembly's text format, in its flat (postfix) form: folded expressions can nest too deeply to parse.

/** Code that leaves a word on the stack. A number stands for a 32-bit constant. */
export type WasmExpr = string | number;

export const text = (value: WasmExpr): string => (typeof value === 'number' ? `i32.const ${value | 0}` : value);

/** Any instruction, after its operands. */
export const apply = (instruction: string, ...operands: WasmExpr[]): string =>
  [...operands.map(text), instruction].join(' ');

/** `instruction` over any number of operands, as a balanced tree so that the processor can overlap them. */
function chain(instruction: string, neutral: number): (operands: readonly WasmExpr[]) => WasmExpr {
  const join = (operands: readonly WasmExpr[]): WasmExpr => {
    if (operands.length <= 1) return operands[0] ?? neutral;
    const half = operands.length >> 1;
    return apply(instruction, join(operands.slice(0, half)), join(operands.slice(half)));
  };
  return (operands) => join(operands.filter((operand) => operand !== neutral));
}

export const and = chain('i32.and', -1);
export const or = chain('i32.or', 0);
export const xor = chain('i32.xor', 0);
export const add = chain('i32.add', 0);

export const shiftLeft = (value: WasmExpr, by: WasmExpr): WasmExpr =>
  by === 0 || value === 0 ? value : apply('i32.shl', value, by);

export const shiftRight = (value: WasmExpr, by: WasmExpr): WasmExpr =>
  by === 0 ? value : apply('i32.shr_u', value, by);

export const get = (local: string): string => `local.get $${local}`;
export const set = (local: string, value: WasmExpr): string => apply(`local.set $${local}`, value);

export const locals = (names: readonly string[], type = 'i32'): string =>
  names.map((name) => `(local $${name} ${type})`).join(' ');

const LOADS = { 8: 'i32.load8_u', 16: 'i32.load16_u', 32: 'i32.load', 64: 'i64.load', 128: 'v128.load' };
const STORES = { 8: 'i32.store8', 16: 'i32.store16', 32: 'i32.store', 64: 'i64.store', 128: 'v128.store' };
type AccessWidth = keyof typeof LOADS;

export const load = (bits: AccessWidth, address: number, index: WasmExpr = 0): string =>
  apply(`${LOADS[bits]} offset=${address}`, index);

export const store = (bits: AccessWidth, address: number, value: WasmExpr, index: WasmExpr = 0): string =>
  apply(`${STORES[bits]} offset=${address}`, index, value);

/** An unrolled copy between constant addresses, with the widest moves that fit. */
export function copy(to: number, from: number, bytes: number): string[] {
  const bits = ([128, 64, 32, 16] as const).find((size) => size <= 8 * bytes) ?? 8;
  const step = bits / 8;
  return Array.from({ length: Math.ceil(bytes / step) }, (_, move) => {
    const offset = Math.min(move * step, bytes - step);
    return store(bits, to + offset, load(bits, from + offset));
  });
}

export const when = (condition: WasmExpr, statements: readonly string[]): string =>
  (condition === 1 ? statements : [apply('if', condition), ...statements, 'end']).join('\n');

/** A do-while loop: runs `statements`, sets `local` to `next`, and repeats unless that is 0. */
export const repeat = (statements: readonly string[], local: string, next: WasmExpr): string =>
  ['loop', ...statements, set(local, next), apply('br_if 0', get(local)), 'end'].join('\n');
