import type { WasmExpr } from '../../common/wasm/text.js';
import { type Lut, HIGH, LOW, type Net } from './structural-hashing.js';

/** Something that happens at a clock edge if `enable` is high. */
export interface Action {
  readonly enable: Net;
  readonly reads: readonly Net[];
  /** Its statements, given the values of `reads`. */
  readonly write: (values: readonly WasmExpr[]) => string[];
}

/** LUTs, and then actions, that matter only while one of `enables` is high. */
export interface Block {
  readonly enables: readonly Net[];
  readonly luts: Net[];
  readonly actions: Action[];
}

/**
 * Guarded evaluation: groups LUTs by the enables that observe them. Most flip-flops are disabled on most clocks, and
 * the LUTs that feed only those can be skipped. The first block always runs.
 */
export function schedule(luts: ReadonlyMap<Net, Lut>, actions: readonly Action[]): Block[] {
  const live = actions.filter(({ enable }) => enable !== LOW);
  const enables = [...new Set(live.map(({ enable }) => enable))].filter((enable) => enable !== HIGH);
  const always = -1n;
  const flags = new Map(enables.map((enable, index) => [enable, 1n << BigInt(index)])).set(HIGH, always);

  // For each net, the set of enables under which its value is needed.
  const needs = new Map<Net, bigint>();
  const need = (nets: readonly Net[], flag: bigint): void =>
    nets.forEach((net) => needs.set(net, (needs.get(net) ?? 0n) | flag));
  need(enables, always);
  for (const { enable, reads } of live) need(reads, flags.get(enable)!);
  for (const [output, { inputs }] of [...luts].reverse()) need(inputs, needs.get(output) ?? 0n);

  const blocks = new Map<bigint, Block>([[always, { enables: [HIGH], luts: [], actions: [] }]]);
  const blockOf = (flag: bigint): Block => {
    if (!blocks.has(flag)) {
      blocks.set(flag, { enables: enables.filter((enable) => flag & flags.get(enable)!), luts: [], actions: [] });
    }
    return blocks.get(flag)!;
  };
  for (const output of luts.keys()) if (needs.get(output)) blockOf(needs.get(output)!).luts.push(output);
  for (const action of live) blockOf(flags.get(action.enable)!).actions.push(action);

  // A LUT's inputs are needed whenever it is, so they are in its own block or in one with more enables.
  const [first, ...others] = blocks.values();
  return [first!, ...others.sort((a, b) => b.enables.length - a.enables.length)];
}
