/** A row of the state table. Its input cube has `ones` high, `zeros` low, and the other inputs free. */
export interface FsmTransition {
  readonly from: number;
  readonly ones: bigint;
  readonly zeros: bigint;
  readonly to: number;
  readonly word: bigint;
}

/** A Mealy machine. What no transition covers is a don't-care. State 0 is the reset state. */
export interface Fsm {
  readonly inputs: number;
  readonly outputs: number;
  readonly states: number;
  readonly transitions: readonly FsmTransition[];
  /** Forbids combinational paths from inputs to outputs, because the inputs are computed from the outputs. */
  readonly registered: boolean;
}

/** For each flip-flop, its value in each state. */
export type StateEncoding = readonly (readonly boolean[])[];

/** Four-input LUTs and flip-flops. Signals are numbered: the inputs, then the flip-flops, then the LUTs. */
export interface Network {
  readonly flops: readonly { readonly next: number; readonly initial: boolean }[];
  /** In topological order. Bit `n` of `table` is its value where bit `i` of `n` is fanin `i`. */
  readonly luts: readonly { readonly fanins: readonly number[]; readonly table: number }[];
  readonly outputs: readonly number[];
}

/** Splits cubes on their free inputs, up to `limit` transitions. The inputs that a state tests are split first. */
export function splitCubes(machine: Fsm, limit: number): FsmTransition[] {
  const tested = new Map<number, bigint>();
  for (const { from, ones, zeros } of machine.transitions) tested.set(from, (tested.get(from) ?? 0n) | ones | zeros);
  const used = [...tested.values()].reduce((a, b) => a | b);
  let transitions = [...machine.transitions];
  for (const wanted of [(state: number) => tested.get(state) ?? 0n, () => used]) {
    for (let input = 1n; input <= used; input <<= 1n) {
      const halves = transitions.flatMap((transition) =>
        wanted(transition.from) & input & ~(transition.ones | transition.zeros)
          ? [
              { ...transition, ones: transition.ones | input },
              { ...transition, zeros: transition.zeros | input },
            ]
          : [transition],
      );
      const distinct = new Map(
        halves.map((transition) => [`${transition.from} ${transition.ones} ${transition.zeros}`, transition]),
      );
      if (distinct.size <= limit) transitions = [...distinct.values()];
    }
  }
  return transitions;
}
