// State minimisation by partition refinement: Moore's algorithm with a worklist.
import { groupBy, groups } from '../../common/lists.js';
import { counterControls } from './counters.js';
import { maskOfPart, type Part } from './partition.js';
import { effectKey, guardOfAny, mergeBranches, type TableBranch, type TableState, type StateTable } from './table.js';

/** The machine with the fewest states that drives the resources of `part`, and the counters, as the table does. */
export function minimise(table: StateTable, part: Part): StateTable {
  const resources = [...part, ...table.counters.flatMap(counterControls)];
  const mask = maskOfPart(resources);
  const { guards } = table;
  const renumbered = (state: TableState, numberOf: (to: number) => number): TableBranch[] =>
    state.branches.map((branch) => ({ ...branch, word: branch.word & mask, to: numberOf(branch.to) }));
  const classes = classesOf(table.states, (state, classOf) =>
    [...groupBy(renumbered(state, classOf), effectKey)]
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

/**
 * Splits classes until all states in a class have the same signature. A long wait needs as many rounds as it has
 * states, so a round revisits only the predecessors of states that have just changed class.
 */
function classesOf(
  states: readonly TableState[],
  signatureOf: (state: TableState, classOf: (state: number) => number) => string,
): number[] {
  const edges = states.flatMap(({ branches }, from) => branches.map(({ to }) => ({ from, to })));
  const predecessors = groupBy(edges, ({ to }) => to);
  const classes = states.map(() => 0);
  const classOf = (state: number): number => classes[state] as number;
  const sizes = [states.length];
  for (let worklist = new Set(states.keys()); worklist.size > 0;) {
    const leaving = [...groupBy(worklist, classOf)].flatMap(([id, members]) => {
      const pieces = groups(members, (state) => signatureOf(states[state] as TableState, classOf));
      // Members off the worklist are unchanged and keep the class. If there are none, the largest piece keeps it.
      return members.length < (sizes[id] as number) ? pieces : pieces.sort((a, b) => b.length - a.length).slice(1);
    });
    worklist = new Set();
    for (const piece of leaving) {
      (sizes[classOf(piece[0])] as number) -= piece.length;
      for (const state of piece) {
        classes[state] = sizes.length;
        for (const { from } of predecessors.get(state) ?? []) worklist.add(from);
      }
      sizes.push(piece.length);
    }
  }
  return classes;
}
