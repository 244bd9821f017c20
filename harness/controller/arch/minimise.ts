import { groupBy } from '../../common/lists.js';
import { counterControls } from './counters.js';
import { maskOfPart, type Part } from './partition.js';
import { refineClasses } from './refinement.js';
import { effectKey, guardOfAny, mergeBranches, type StateTable, type TableBranch, type TableState } from './table.js';

/** The machine with the fewest states that drives the resources of `part`, and the counters, as the table does. */
export function minimise(table: StateTable, part: Part): StateTable {
  const resources = [...part, ...table.counters.flatMap(counterControls)];
  const mask = maskOfPart(resources);
  const { guards } = table;
  const renumbered = (state: TableState, numberOf: (to: number) => number): TableBranch[] =>
    state.branches.map((branch) => ({ ...branch, word: branch.word & mask, to: numberOf(branch.to) }));
  const transitions = table.states.flatMap(({ branches }, from) => branches.map(({ to }) => ({ from, to })));
  const into = groupBy(transitions, ({ to }) => to);
  const predecessors = (state: number): number[] => (into.get(state) ?? []).map(({ from }) => from);
  const classes = refineClasses(table.states.length, predecessors, (state, classOf) =>
    [...groupBy(renumbered(table.states[state]!, classOf), effectKey)]
      .map(([effect, alike]) => `${effect} ${guardOfAny(guards, alike)}`)
      .sort()
      .join(),
  );
  const merged = [...groupBy(table.states.keys(), (state) => classes[state])];
  const numbers = new Map(merged.map(([id], number) => [id, number]));
  const states = merged.map(([, [first]]) => {
    const state = table.states[first] as TableState;
    const branches = renumbered(state, (to) => numbers.get(classes[to]) as number);
    return { ...state, branches: mergeBranches(guards, branches) };
  });
  return { ...table, resources, states };
}
