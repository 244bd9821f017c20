import type { Layout } from '../wasm/assemble.js';
import { groups } from '../lists.js';
import { copy, store } from '../wasm/text.js';
import type { FlipFlop } from './circuit.js';
import type { Net } from './logic.js';
import type { Action } from './schedule.js';

/**
 * Bits of state that share an enable, a byte for each. A clock reads `present` and writes `next`, so the order of its
 * work does not matter, and ends by copying the one to the other.
 */
export interface Register {
  readonly enable: Net;
  readonly bits: readonly Net[];
  readonly present: number;
  readonly next: number;
}

export function register(enable: Net, bits: readonly Net[], layout: Layout): Register {
  return { enable, bits, present: layout.reserve(bits.length), next: layout.reserve(bits.length) };
}

/** Flip-flops with the same enable, and the same reason to be set or reset. */
export function banksOf(flipFlops: readonly FlipFlop[]): [FlipFlop, ...FlipFlop[]][] {
  return groups(flipFlops, ({ takes, forces }) => `${takes} ${forces}`).map(inShiftOrder);
}

/** Puts each flip-flop after the one that it copies, so that a shift register moves many bits at a time. */
function inShiftOrder(bank: readonly FlipFlop[]): [FlipFlop, ...FlipFlop[]] {
  const followers = new Map(bank.map((flipFlop) => [flipFlop.d, flipFlop]));
  const outputs = new Set(bank.map(({ q }) => q));
  const heads = bank.filter((flipFlop) => !outputs.has(flipFlop.d) || followers.get(flipFlop.d) !== flipFlop);
  const ordered = new Set<FlipFlop>();
  for (const head of [...heads, ...bank]) {
    for (let link: FlipFlop | undefined = head; link && !ordered.has(link); link = followers.get(link.q))
      ordered.add(link);
  }
  return [...ordered] as [FlipFlop, ...FlipFlop[]];
}

/** What a bank of flip-flops, laid out as `register`, does at a clock edge. */
export function bankActions(bank: readonly [FlipFlop, ...FlipFlop[]], { present, next }: Register): Action[] {
  const { takes, forces } = bank[0];
  const actions: Action[] = [];
  for (let bit = 0; bit < bank.length; bit += 4) {
    const presets = bank.slice(bit, bit + 4).reduce((word, { preset }, byte) => word | (preset << (8 * byte)), 0);
    actions.push({ enable: forces, reads: [], write: () => [store(32, next + bit, presets)] });
  }
  for (let bit = 0, end = 1; bit < bank.length; bit = end++) {
    while (end < bank.length && bank[end]!.d === bank[end - 1]!.q) end++;
    const shifted = copy(next + bit + 1, present + bit, end - bit - 1);
    actions.push({ enable: takes, reads: [bank[bit]!.d], write: ([d]) => [store(8, next + bit, d!), ...shifted] });
  }
  return actions;
}
