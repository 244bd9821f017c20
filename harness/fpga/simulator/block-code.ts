import type { MemoryLayout } from '../../common/wasm/assemble.js';
import { get, load, or, set, store, when, type WasmExpr } from '../../common/wasm/text.js';
import { HIGH, type Lut, type Net } from '../circuit.js';
import { lutCode } from './lut-code.js';
import type { Block } from './schedule.js';

/** V8 hoists all of an expression's loads, and spills them if it runs out of registers. */
const MAX_LOADS = 5;

/** Emits each LUT just before its first use. One with a single reader stays in a local, and the rest go to memory. */
export function emitBlocks(
  blocks: readonly Block[],
  gate: Net,
  luts: ReadonlyMap<Net, Lut>,
  sources: ReadonlyMap<Net, WasmExpr>,
  layout: MemoryLayout,
): { code: string[]; names: string[] } {
  const blockOf = new Map(blocks.flatMap((block) => block.luts.map((net) => [net, block])));
  const used = new Set<Net>();
  const shared = new Set([gate, ...blocks.flatMap(({ enables }) => enables)]);
  for (const block of blocks) {
    for (const net of [
      ...block.luts.flatMap((lut) => luts.get(lut)!.inputs),
      ...block.actions.flatMap(({ reads }) => reads),
    ]) {
      (used.has(net) || blockOf.get(net) !== block ? shared : used).add(net);
    }
  }

  const values = new Map(sources);
  const loads = new Map<Net, number>();
  const names: string[] = [];
  const scratch = layout.reserve(blockOf.size);
  let stored = 0;
  let statements: string[] = [];
  function valueOf(net: Net): WasmExpr {
    const lut = luts.get(net);
    // An input that nothing drives is low.
    if (values.has(net) || !lut) return values.get(net) ?? +(net === HIGH);
    const value = lutCode(lut.table, lut.inputs.map(valueOf));
    const count = lut.inputs.reduce((sum, input) => sum + (loads.get(input) ?? 1), 0);
    if (shared.has(net) || count > MAX_LOADS) {
      statements.push(store(8, scratch + stored, value));
      values.set(net, load(8, scratch + stored++));
    } else {
      names.push(`n${net}`);
      statements.push(set(`n${net}`, value));
      values.set(net, get(`n${net}`));
      loads.set(net, count);
    }
    return values.get(net)!;
  }

  const code = blocks.map(({ enables, luts, actions }) => {
    statements = [];
    for (const net of luts) if (shared.has(net)) valueOf(net);
    for (const { reads, write } of actions) statements.push(...write(reads.map(valueOf)));
    return when(or(enables.map(valueOf)), statements);
  });
  const part = (gated: boolean): string[] => code.filter((_, index) => blocks[index]!.gated === gated);
  return { code: [...part(false), when(valueOf(gate), part(true))], names };
}
