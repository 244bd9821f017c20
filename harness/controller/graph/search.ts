// Explicit-state breadth-first search. States are enumerated, and inputs stay symbolic, as BDDs.
import type { Holds } from '../reference/machine.js';
import type { BddManager } from './bdd.js';
import type { Budget } from './budget.js';

export interface StateSpace<State, Result> {
  readonly initial: State;
  key(state: State): string;
  /** One cycle, or so many `cycles` with the same inputs. Without `next`, the search goes no further from here. */
  step(state: State, holds: Holds): Result & { next?: State; cycles?: number };
}

/** Inputs that stay the same for some cycles. */
export interface Hold {
  readonly inputs: bigint;
  readonly cycles: number;
}

/**
 * Every reachable transition, nearest to reset first, with functions for the shortest inputs that end in it: one item
 * for each step, and the same with the steps' lengths.
 */
export function* everyCycle<State, Result>(
  space: StateSpace<State, Result>,
  guards: BddManager,
  budget: Budget,
): Generator<[Result, () => bigint[], () => Hold[]]> {
  type Path = { readonly guard: number; readonly cycles: number; readonly before: Path } | undefined;
  function holdsOf(path: Path): Hold[] {
    const holds: Hold[] = [];
    for (let step = path; step; step = step.before)
      holds.push({ inputs: guards.nearest(step.guard, 0n), cycles: step.cycles });
    return holds.reverse();
  }

  const seen = new Set([space.key(space.initial)]);
  for (let frontier: [State, Path][] = [[space.initial, undefined]]; frontier.length > 0;) {
    const current = frontier;
    frontier = [];
    for (const [state, before] of current) {
      for (const [guard, result] of guards.branch((holds) => space.step(state, holds))) {
        const path = { guard, cycles: result.cycles ?? 1, before };
        yield [result, () => holdsOf(path).map(({ inputs }) => inputs), () => holdsOf(path)];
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
