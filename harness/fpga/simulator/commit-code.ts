import { chunks } from '../../common/lists.js';
import type { MemoryLayout } from '../../common/wasm/assemble.js';
import { and, apply, get, load, or, set, shiftLeft, shiftRight, store, type WasmExpr } from '../../common/wasm/text.js';
import type { StateBank } from './registers.js';

/** The bits of state that one SIMD move takes. */
export const VECTOR_BYTES = 16;
/** A table gives the regions to wake for each way in which so many bits can change. */
const TABLE_BITS = 8;

/** Marks regions, by their flags, to be evaluated in the next clock. */
export const wake = (flags: WasmExpr): string => set('woken', or([get('woken'), flags]));

/** Copies a region's next state to its present one, and wakes the `readers` of each bit that changes. Uses `word`. */
export function commitCode({ present, next }: StateBank, readers: readonly number[], layout: MemoryLayout): string[] {
  return chunks(readers, VECTOR_BYTES).flatMap((own, index) => {
    const [from, to] = [next + VECTOR_BYTES * index, present + VECTOR_BYTES * index];
    const move = store(128, to, load(128, from));
    if (own.every((flags) => flags === 0)) return [move];
    const changed = apply('i8x16.bitmask', apply('i8x16.ne', load(128, from), load(128, to)));
    const halves = [and([get('word'), 2 ** TABLE_BITS - 1]), shiftRight(get('word'), TABLE_BITS)];
    const woken = chunks(own, TABLE_BITS).map((flags, half) =>
      load(32, layout.constant(unionTable(flags)), shiftLeft(halves[half]!, 2)),
    );
    return [set('word', changed), move, wake(or(woken))];
  });
}

/** For each subset of `flags`, as a mask, their union. */
function unionTable(flags: readonly number[]): Int32Array {
  return Int32Array.from(flags.reduce((table, flag) => [...table, ...table.map((union) => union | flag)], [0]));
}
