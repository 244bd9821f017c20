import type { Layout } from '../wasm/assemble.js';
import { type Value, get, load, or, set, store, when } from '../wasm/text.js';
import { formulaOf } from './formula.js';
import { type Gate, HIGH, type Net } from './logic.js';
import type { Block } from './schedule.js';

/** V8 does all of an expression's loads first, and so spills them if there are more than it has registers for. */
const MOST_LOADS = 5;

/** Evaluates each gate just before its first use. One that is used once stays in a local, and the rest go to memory. */
export function writeBlocks(
  blocks: readonly Block[],
  gates: ReadonlyMap<Net, Gate>,
  sources: ReadonlyMap<Net, Value>,
  layout: Layout,
): { code: string[]; names: string[] } {
  const homes = new Map(blocks.flatMap((block) => block.gates.map((net) => [net, block])));
  const used = new Set<Net>();
  const shared = new Set(blocks.flatMap(({ enables }) => enables));
  for (const block of blocks) {
    for (const net of [
      ...block.gates.flatMap((gate) => gates.get(gate)!.inputs),
      ...block.actions.flatMap(({ reads }) => reads),
    ]) {
      (used.has(net) || homes.get(net) !== block ? shared : used).add(net);
    }
  }

  const values = new Map(sources);
  const loads = new Map<Net, number>();
  const names: string[] = [];
  const scratch = layout.reserve(homes.size);
  let stored = 0;
  let statements: string[] = [];
  function valueOf(net: Net): Value {
    const gate = gates.get(net);
    // An input that nothing drives is low.
    if (values.has(net) || !gate) return values.get(net) ?? +(net === HIGH);
    const value = formulaOf(gate.table, gate.inputs.map(valueOf));
    const count = gate.inputs.reduce((sum, input) => sum + (loads.get(input) ?? 1), 0);
    if (shared.has(net) || count > MOST_LOADS) {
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

  const code = blocks.map(({ enables, gates, actions }) => {
    statements = [];
    for (const net of gates) if (shared.has(net)) valueOf(net);
    for (const { reads, write } of actions) statements.push(...write(reads.map(valueOf)));
    return when(or(enables.map(valueOf)), statements);
  });
  return { code, names };
}
