import type { WasmExpr } from '../../common/wasm/text.js';
import { HIGH, LOW, type Lut, type Net } from '../circuit.js';
import type { CommonEnable } from './gate.js';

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
  /** Whether the gate covers all of them. Such blocks come last. */
  readonly gated: boolean;
  readonly luts: Net[];
  readonly actions: Action[];
}

/**
 * Guarded evaluation: groups LUTs by the enables that observe them. Most flip-flops are disabled on most clocks, and
 * the LUTs that feed only those can be skipped. The first block always runs.
 */
export function schedule(luts: ReadonlyMap<Net, Lut>, actions: readonly Action[], gate: CommonEnable): Block[] {
  const live = actions.filter(({ enable }) => enable !== LOW);
  const enables = [...new Set([gate.net, ...live.map(({ enable }) => enable)])].filter((enable) => enable !== HIGH);
  const always = -1n;
  const flags = new Map(enables.map((enable, index) => [enable, 1n << BigInt(index)])).set(HIGH, always);

  // For each net, the set of enables under which its value is needed.
  const needs = new Map<Net, bigint>();
  const need = (nets: readonly Net[], flag: bigint): void =>
    nets.forEach((net) => needs.set(net, (needs.get(net) ?? 0n) | flag));
  const gated = enables.reduce((all, enable) => all | (gate.covers(enable) ? flags.get(enable)! : 0n), 0n);
  for (const enable of enables) need([enable], gate.covers(enable) ? flags.get(gate.net)! : always);
  for (const { enable, reads } of live) need(reads, flags.get(enable)!);
  for (const [output, { inputs }] of [...luts].reverse()) need(inputs, needs.get(output) ?? 0n);

  const blocks = new Map<bigint, Block>([[always, { enables: [HIGH], gated: false, luts: [], actions: [] }]]);
  const blockOf = (flag: bigint): Block => {
    if (!blocks.has(flag)) {
      const own = enables.filter((enable) => flag & flags.get(enable)!);
      blocks.set(flag, { enables: own, gated: (flag & ~gated) === 0n, luts: [], actions: [] });
    }
    return blocks.get(flag)!;
  };
  // A gated enable has no value while the gate is low, so a block that may run then tests the gate in its place.
  const testable = (flag: bigint): bigint =>
    flag & gated && flag & ~gated ? (flag & ~gated) | flags.get(gate.net)! : flag;
  for (const output of luts.keys()) {
    const flag = needs.get(output);
    if (flag) blockOf(flag === always ? flag : testable(flag)).luts.push(output);
  }
  for (const action of live) blockOf(flags.get(action.enable)!).actions.push(action);

  // A LUT's inputs are needed whenever it is, so they are in its own block or in one with more enables.
  const [first, ...others] = blocks.values();
  return [first!, ...others.sort((a, b) => Number(a.gated) - Number(b.gated) || b.enables.length - a.enables.length)];
}
