// Explicit-state breadth-first search. States are enumerated, and inputs stay symbolic, as BDDs.
import type { Holds } from '../reference/machine.js';
import type { Guards } from './bdd.js';
import type { Budget } from './budget.js';

export interface StateSpace<State, Result> {
  readonly initial: State;
  key(state: State): string;
  /** One cycle. Without `next`, the search goes no further from here. */
  step(state: State, holds: Holds): Result & { next?: State };
}

/** Every reachable transition, nearest to reset first, with a function for the shortest inputs that end in it. */
export function* everyCycle<State, Result>(
  space: StateSpace<State, Result>,
  guards: Guards,
  budget: Budget,
): Generator<[Result, () => bigint[]]> {
  type Path = { readonly guard: number; readonly before: Path } | undefined;
  function inputsOf(path: Path): bigint[] {
    const inputs: bigint[] = [];
    for (let step = path; step; step = step.before) inputs.push(guards.nearest(step.guard, 0n));
    return inputs.reverse();
  }

  const seen = new Set([space.key(space.initial)]);
  for (let frontier: [State, Path][] = [[space.initial, undefined]]; frontier.length > 0;) {
    const current = frontier;
    frontier = [];
    for (const [state, before] of current) {
      for (const [guard, result] of guards.branch((holds) => space.step(state, holds))) {
        const path = { guard, before };
        yield [result, () => inputsOf(path)];
        const key = result.next === undefined ? '' : space.key(result.next);
        // A step's work is in proportion to the tokens, and a key has a few characters for each token.
        budget.spend(2 + key.length / 3);
        if (result.next === undefined || seen.has(key)) continue;
        seen.add(key);
        frontier.push([result.next, path]);
      }
    }
  }
}
