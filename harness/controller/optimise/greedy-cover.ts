// The starting point for annealing: a sum of products for each root, by sequential covering. Each term grows by the
// literal with the best information gain, as in FOIL.

import { popCount, sumOfProducts } from '../../common/truth-table.js';
import type { LutCircuit } from './circuit.js';
import { LogicSignal, fitLut, isEmpty, type CareSet, type TransitionSet } from './ternary-simulation.js';

interface CoverLiteral {
  readonly signal: LogicSignal;
  readonly positive: boolean;
}

const mayBeTrue = ({ signal, positive }: CoverLiteral): TransitionSet => signal.value[positive ? 'high' : 'low'];
const mayBeFalse = ({ signal, positive }: CoverLiteral): TransitionSet => signal.value[positive ? 'low' : 'high'];
const sizeOf = (bits: TransitionSet): number => bits.reduce((sum, word) => sum + popCount(word), 0);

/** Implements each root of an empty circuit. First-level LUTs are shared, as literals of later terms. */
export function buildInitialCover(circuit: LutCircuit): void {
  const { words, inputs, outputs, allFlops, machine } = circuit;
  const shallow = [...inputs, ...allFlops];

  /** The AND of any number of literals. */
  function product(literals: readonly CoverLiteral[]): CoverLiteral {
    const queue = literals.toSorted((a, b) => a.signal.level - b.signal.level);
    while (queue.length > 1) {
      const group = queue.splice(0, 4);
      const row = group.reduce((bits, { positive }, i) => bits | (Number(positive) << i), 0);
      const { table } = sumOfProducts(1 << row, (2 ** (2 ** group.length) - 1) ^ (1 << row), group.length);
      const signal = circuit.rewire(
        new LogicSignal('lut', words),
        group.map((each) => each.signal),
        table,
      );
      if (signal.level === 1) shallow.push(signal);
      queue.push({ signal, positive: true });
    }
    return queue[0]!;
  }

  /** A product term that covers the first transition of `wanted`, many others, and none of `forbidden`. */
  function term(wanted: TransitionSet, forbidden: TransitionSet, divisors: readonly LogicSignal[]): CoverLiteral[] {
    const word = wanted.findIndex((bits) => bits !== 0);
    const seed = wanted[word]! & -wanted[word]!;
    const candidates = divisors
      .map((signal) => ({ signal, positive: (signal.value.high[word]! & seed) !== 0 }))
      .filter((literal) => (mayBeFalse(literal)[word]! & seed) === 0);
    const literals: CoverLiteral[] = [];
    for (let [good, bad] = [wanted, forbidden]; sizeOf(bad) > 0;) {
      const [goodCount, badCount] = [sizeOf(good), sizeOf(bad)];
      let [best, bestGain] = [candidates[0]!, -Infinity];
      for (const literal of candidates) {
        const [yes, no] = [mayBeTrue(literal), mayBeFalse(literal)];
        let kept = 0,
          left = 0;
        for (let w = 0; w < words; w++) {
          kept += popCount(good[w]! & ~no[w]!);
          left += popCount(bad[w]! & yes[w]!);
        }
        const gain = kept * Math.log((kept / (kept + left)) * ((goodCount + badCount) / goodCount));
        if (left < badCount && gain > bestGain) [best, bestGain] = [literal, gain];
      }
      if (bestGain === -Infinity) throw new Error('two transitions of a machine contradict each other');
      literals.push(best);
      good = good.map((bits, w) => bits & ~mayBeFalse(best)[w]!);
      bad = bad.map((bits, w) => bits & mayBeTrue(best)[w]!);
    }
    return literals;
  }

  function sum({ on, off }: CareSet, divisors: () => readonly LogicSignal[]): LogicSignal {
    const [wanted, forbidden] = sizeOf(on) <= sizeOf(off) ? [on, off] : [off, on];
    const inverses: CoverLiteral[] = [];
    for (let uncovered = wanted; sizeOf(uncovered) > 0;) {
      const literal = product(term(uncovered, forbidden, divisors()));
      inverses.push({ ...literal, positive: !literal.positive });
      uncovered = uncovered.map((bits, w) => bits & mayBeFalse(literal)[w]!);
    }
    return product(inverses).signal;
  }

  for (const root of [...outputs, ...allFlops.map(({ next }) => next!)]) {
    const care = root.care!;
    const stateOnly = machine.registered && outputs.includes(root);
    const divisors = (): LogicSignal[] => (stateOnly ? shallow.filter(({ fromInput }) => !fromInput) : shallow);
    const { fanins, table } = fitLut(care, isEmpty(care.on) || isEmpty(care.off) ? [] : [sum(care, divisors)]);
    circuit.rewire(root, fanins, table);
  }
  circuit.sweep();
}
