import { groupBy, groups } from '../lists.js';
import { maskOfPart, type Part } from './partition.js';
import { effectOf, guardOfAny, mergeBranches, type Branch, type State, type StateTable } from './table.js';

/** The machine with the fewest states that drives the resources of `part` as the table does. */
export function minimise(table: StateTable, part: Part): StateTable {
  const mask = maskOfPart(part);
  const { guards } = table;
  const renumbered = (state: State, numberOf: (to: number) => number): Branch[] =>
    state.branches.map((branch) => ({ ...branch, word: branch.word & mask, to: numberOf(branch.to) }));
  const classes = classesOf(table.states, (state, classOf) =>
    [...groupBy(renumbered(state, classOf), effectOf)]
      .map(([effect, alike]) => `${effect} ${guardOfAny(guards, alike)}`)
      .sort()
      .join(),
  );
  const merged = [...groupBy(table.states.keys(), (state) => classes[state])];
  const numbers = new Map(merged.map(([id], number) => [id, number]));
  const states = merged.map(([, [first]]) => {
    const state = table.states[first] as State;
    const branches = renumbered(state, (to) => numbers.get(classes[to]) as number);
    return { ...state, branches: mergeBranches(guards, branches) };
  });
  return { ...table, resources: part, states };
}

/**
 * Splits the states into classes until those of one class have one signature. Only the predecessors of states that have
 * just changed class are looked at again, since a long wait needs as many rounds as it has states.
 */
function classesOf(
  states: readonly State[],
  signatureOf: (state: State, classOf: (state: number) => number) => string,
): number[] {
  const edges = states.flatMap(({ branches }, from) => branches.map(({ to }) => ({ from, to })));
  const arrivals = groupBy(edges, ({ to }) => to);
  const classes = states.map(() => 0);
  const classOf = (state: number): number => classes[state] as number;
  const sizes = [states.length];
  for (let doubtful = new Set(states.keys()); doubtful.size > 0;) {
    const leaving = [...groupBy(doubtful, classOf)].flatMap(([id, members]) => {
      const pieces = groups(members, (state) => signatureOf(states[state] as State, classOf));
      // Each of these leads to a new class, which no other member does. Where there is no other, the largest stays.
      return members.length < (sizes[id] as number) ? pieces : pieces.sort((a, b) => b.length - a.length).slice(1);
    });
    doubtful = new Set();
    for (const piece of leaving) {
      (sizes[classOf(piece[0])] as number) -= piece.length;
      for (const state of piece) {
        classes[state] = sizes.length;
        for (const { from } of arrivals.get(state) ?? []) doubtful.add(from);
      }
      sizes.push(piece.length);
    }
  }
  return classes;
}
