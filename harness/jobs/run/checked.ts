// How much of a run was compared, and the warnings of a pass that compared little.
import { count } from '../../common/progress.js';
import { maskOf, extractPort, type Port } from '../../vectors/ports.js';
import type { Verdict } from './result.js';

/** A pass warns where less than this share of its cycles was compared. */
const FEW_CYCLES = 1 / 2;
/** It warns of an output that was compared in at most this share of those. */
const RARELY = 1 / 20;
/** Many outputs are valid only now and then, so one that was compared this often gets no warning. */
const OFTEN = 200;
const MAX_NAMED = 12;

/** Counts the cycles in which anything was compared, and those in which each output was. */
export class CheckCounter {
  cycles = 0;
  readonly #perOutput: number[];
  #everChecked = 0n;
  /** Most cycles have the mask of the one before, so the outputs are counted only when it changes. */
  #mask = 0n;
  #repeats = 0;

  constructor(private readonly outputs: readonly Port[]) {
    this.#perOutput = outputs.map(() => 0);
  }

  add(mask: bigint, cycles = 1): void {
    if (mask === 0n) return;
    if (mask !== this.#mask) this.#flush();
    this.#mask = mask;
    this.#repeats += cycles;
    this.cycles += cycles;
  }

  /** The outputs that were never compared, those with bits that never were, and those that rarely were. */
  gaps(): Pick<Verdict, 'unchecked' | 'partlyChecked' | 'rarelyChecked'> {
    this.#flush();
    const gaps = { unchecked: [] as string[], partlyChecked: [] as string[], rarelyChecked: [] as string[] };
    this.outputs.forEach((port, index) => {
      const cycles = this.#perOutput[index]!;
      if (cycles === 0) gaps.unchecked.push(port.name);
      else if (cycles < OFTEN && cycles <= RARELY * this.cycles) gaps.rarelyChecked.push(port.name);
      else if (extractPort(port, ~this.#everChecked) !== 0n) gaps.partlyChecked.push(port.name);
    });
    return Object.fromEntries(Object.entries(gaps).filter(([, names]) => names.length > 0));
  }

  #flush(): void {
    this.#everChecked |= this.#mask;
    this.outputs.forEach((port, index) => {
      if (this.#mask & maskOf(port)) this.#perOutput[index]! += this.#repeats;
    });
    this.#repeats = 0;
  }
}

/** Says what a pass does not vouch for. A datapath's `status` needs no expected value, since it steers the spec. */
export function describeGaps(pass: Omit<Verdict, 'warnings'>, status: readonly string[] = []): string[] {
  const { cycles, checkedCycles } = pass;
  const naming = (gap: readonly string[] = [], sentence: (names: string) => string): string[] => {
    const names = gap.filter((name) => !status.includes(name));
    const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
    return names.length > 0 ? [sentence(names.slice(0, MAX_NAMED).join(', ') + more)] : [];
  };
  if (pass.stimulus.kind === 'program') {
    return naming(
      pass.unchecked,
      (names) => `No result file gives ${names}, so the pass says nothing of the contents.`,
    );
  }
  const share = `${checkedCycles.toLocaleString('en-US')} of ${count(cycles, 'cycle')}`;
  return [
    ...(checkedCycles < FEW_CYCLES * cycles
      ? [
          `The pass rests on only ${share}. In the others, no output had a known value to compare${pass.assertions ? ', and no assertion was enabled' : ''}.`,
        ]
      : []),
    ...naming(pass.unchecked, (names) => `The pass says nothing of outputs that were never compared: ${names}.`),
    ...naming(pass.partlyChecked, (names) => `Some bits of ${names} were never compared.`),
    ...naming(
      pass.rarelyChecked,
      (names) => `At most ${100 * RARELY}% of the compared cycles had a value for ${names}.`,
    ),
  ];
}
