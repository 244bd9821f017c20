import { add, apply, shiftLeft, shiftRight, xor, type WasmExpr } from '../../../common/wasm/text.js';
import type { Variable } from './variables.js';

const wide = (instruction: string, value: WasmExpr, by: number): string => apply(instruction, value, `i64.const ${by}`);

/** One cycle of one lane of vectors/random.ts. Above the lane's inputs, `inputs` is 0. */
export function draw(state: Variable, inputs: Variable): string {
  const halves = [state.value, wide('i64.shr_u', state.value, 32)].map((half) => apply('i32.wrap_i64', half));
  return [
    inputs.set(shiftRight(add(halves), 16)),
    state.set(apply('i64.xor', state.value, wide('i64.shl', state.value, 7))),
    state.set(apply('i64.xor', state.value, wide('i64.shr_u', state.value, 9))),
  ].join('\n');
}

/** One cycle of one lane of vectors/signature.ts. */
export function emitFold(signature: Variable, word: WasmExpr): string {
  const { value } = signature;
  return [
    signature.set(xor([value, shiftLeft(value, 13)])),
    signature.set(xor([value, shiftRight(value, 17)])),
    signature.set(add([xor([value, shiftLeft(value, 5)]), word])),
  ].join('\n');
}
