/** What a state does under all inputs that have `ones` high and `zeros` low. */
export interface Line {
  readonly from: number;
  readonly ones: bigint;
  readonly zeros: bigint;
  readonly to: number;
  readonly word: bigint;
}

/** A state machine to be built. What no line covers never happens. State 0 is that of reset. */
export interface Machine {
  readonly inputs: number;
  readonly outputs: number;
  readonly states: number;
  readonly lines: readonly Line[];
  /** Whether no gate may lead from an input to an output, as the inputs are themselves made from the outputs. */
  readonly registered: boolean;
}

/** For each flip-flop, its value in each state. */
export type Code = readonly (readonly boolean[])[];

/** Four-input tables and flip-flops. Signals are numbered: the inputs, then the flip-flops, then the tables. */
export interface Network {
  readonly flops: readonly { readonly next: number; readonly initial: boolean }[];
  /** Each comes after those that it looks at. Bit `n` of `table` is its value where bit `i` of `n` is fanin `i`. */
  readonly luts: readonly { readonly fanins: readonly number[]; readonly table: number }[];
  readonly outputs: readonly number[];
}

/** The same machine in up to `most` lines, which leave fewer inputs open. Those that a state looks at come first. */
export function refine(machine: Machine, most: number): Line[] {
  const looksAt = new Map<number, bigint>();
  for (const { from, ones, zeros } of machine.lines) looksAt.set(from, (looksAt.get(from) ?? 0n) | ones | zeros);
  const used = [...looksAt.values()].reduce((a, b) => a | b);
  let lines = [...machine.lines];
  for (const wanted of [(state: number) => looksAt.get(state) ?? 0n, () => used]) {
    for (let input = 1n; input <= used; input <<= 1n) {
      const halves = lines.flatMap((line) =>
        wanted(line.from) & input & ~(line.ones | line.zeros)
          ? [
              { ...line, ones: line.ones | input },
              { ...line, zeros: line.zeros | input },
            ]
          : [line],
      );
      const distinct = new Map(halves.map((line) => [`${line.from} ${line.ones} ${line.zeros}`, line]));
      if (distinct.size <= most) lines = [...distinct.values()];
    }
  }
  return lines;
}
