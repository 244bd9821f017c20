import type { Circuit } from './circuit.js';
import { Signal, fit, isEmpty, type Demand, type Lines } from './signal.js';
import { popCount, formulaFor } from '../truth-table.js';

interface Literal {
  readonly signal: Signal;
  readonly plain: boolean;
}

const mayBe = ({ signal, plain }: Literal): Lines => (plain ? signal.wave.high : signal.wave.low);
const mayNotBe = ({ signal, plain }: Literal): Lines => (plain ? signal.wave.low : signal.wave.high);
const sizeOf = (lines: Lines): number => lines.reduce((sum, word) => sum + popCount(word), 0);

/** Meets each demand of an empty circuit with a sum of products, which share what they can. */
export function draft(circuit: Circuit): void {
  const { words, inputs, outputs, allFlops, machine } = circuit;
  const shallow = [...inputs, ...allFlops];

  /** The AND of any number of literals. */
  function product(literals: readonly Literal[]): Literal {
    const queue = literals.toSorted((a, b) => a.signal.level - b.signal.level);
    while (queue.length > 1) {
      const group = queue.splice(0, 4);
      const entry = group.reduce((bits, { plain }, i) => bits | (Number(plain) << i), 0);
      const { table } = formulaFor(1 << entry, (2 ** (2 ** group.length) - 1) ^ (1 << entry), group.length);
      const signal = circuit.rewire(
        new Signal('lut', words),
        group.map((each) => each.signal),
        table,
      );
      if (signal.level === 1) shallow.push(signal);
      queue.push({ signal, plain: true });
    }
    return queue[0]!;
  }

  /** Literals that all hold in one line of `wanted` and in many others, and never all in a line of `forbidden`. */
  function term(wanted: Lines, forbidden: Lines, offered: readonly Signal[]): Literal[] {
    const word = wanted.findIndex((lines) => lines !== 0);
    const line = wanted[word]! & -wanted[word]!;
    const holding = offered
      .map((signal) => ({ signal, plain: (signal.wave.high[word]! & line) !== 0 }))
      .filter((literal) => (mayNotBe(literal)[word]! & line) === 0);
    const literals: Literal[] = [];
    for (let [good, bad] = [wanted, forbidden]; sizeOf(bad) > 0;) {
      const [goods, bads] = [sizeOf(good), sizeOf(bad)];
      let [best, most] = [holding[0]!, -Infinity];
      for (const literal of holding) {
        const [yes, no] = [mayBe(literal), mayNotBe(literal)];
        let kept = 0,
          left = 0;
        for (let w = 0; w < words; w++) {
          kept += popCount(good[w]! & ~no[w]!);
          left += popCount(bad[w]! & yes[w]!);
        }
        const gain = kept * Math.log((kept / (kept + left)) * ((goods + bads) / goods));
        if (left < bads && gain > most) [best, most] = [literal, gain];
      }
      if (most === -Infinity) throw new Error('two lines of a machine contradict each other');
      literals.push(best);
      good = good.map((lines, w) => lines & ~mayNotBe(best)[w]!);
      bad = bad.map((lines, w) => lines & mayBe(best)[w]!);
    }
    return literals;
  }

  function sum({ on, off }: Demand, offered: () => readonly Signal[]): Signal {
    const [wanted, forbidden] = sizeOf(on) <= sizeOf(off) ? [on, off] : [off, on];
    const inverses: Literal[] = [];
    for (let open = wanted; sizeOf(open) > 0;) {
      const literal = product(term(open, forbidden, offered()));
      inverses.push({ ...literal, plain: !literal.plain });
      open = open.map((lines, w) => lines & mayNotBe(literal)[w]!);
    }
    return product(inverses).signal;
  }

  for (const root of [...outputs, ...allFlops.map(({ next }) => next!)]) {
    const demand = root.demand!;
    const early = machine.registered && outputs.includes(root);
    const offered = (): Signal[] => (early ? shallow.filter(({ fromInput }) => !fromInput) : shallow);
    const { fanins, table } = fit(demand, isEmpty(demand.on) || isEmpty(demand.off) ? [] : [sum(demand, offered)]);
    circuit.rewire(root, fanins, table);
  }
  circuit.survey();
}
