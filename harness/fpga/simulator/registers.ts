import { groups } from '../../common/lists.js';
import { copy, store } from '../../common/wasm/text.js';
import type { FlipFlop } from '../circuit.js';
import type { Action } from './schedule.js';

/**
 * Where some bits of state are, a byte for each. They are double-buffered, so that the order of evaluation does not
 * matter: a clock reads `present`, writes `next`, and ends by copying `next` to `present`.
 */
export interface StateBank {
  readonly present: number;
  readonly next: number;
}

/** Flip-flops grouped by control set: the same enable and the same set or reset. */
export function groupIntoBanks(flipFlops: readonly FlipFlop[]): [FlipFlop, ...FlipFlop[]][] {
  return groups(flipFlops, ({ loads, forces }) => `${loads} ${forces}`).map(inShiftOrder);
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

/** What a bank of flip-flops does at a clock edge. */
export function bankActions(bank: readonly [FlipFlop, ...FlipFlop[]], { present, next }: StateBank): Action[] {
  const { loads, forces } = bank[0];
  const actions: Action[] = [];
  const step = bank.length < 4 ? 1 : 4;
  for (let start = 0; start < bank.length; start += step) {
    const bit = Math.min(start, bank.length - step);
    const presets = bank.slice(bit, bit + step).reduce((word, { preset }, byte) => word | (preset << (8 * byte)), 0);
    actions.push({ enable: forces, reads: [], write: () => [store(step === 1 ? 8 : 32, next + bit, presets)] });
  }
  for (let bit = 0, end = 1; bit < bank.length; bit = end++) {
    while (end < bank.length && bank[end]!.d === bank[end - 1]!.q) end++;
    const shifted = copy(next + bit + 1, present + bit, end - bit - 1);
    actions.push({ enable: loads, reads: [bank[bit]!.d], write: ([d]) => [store(8, next + bit, d!), ...shifted] });
  }
  return actions;
}
