import type { Holds } from '../reference/machine.js';
import type { Guards } from './bdd.js';
import type { Budget } from './budget.js';

export interface StateSpace<State, Result> {
  readonly initial: State;
  key(state: State): string;
  /** One cycle. Without `next`, the search goes no further from here. */
  step(state: State, holds: Holds): Result & { next?: State };
}

/** Every cycle that can happen, nearest to reset first, with a way to get the shortest inputs that end in it. */
export function* everyCycle<State, Result>(
  space: StateSpace<State, Result>,
  guards: Guards,
  budget: Budget,
): Generator<[Result, () => bigint[]]> {
  type Trail = { readonly guard: number; readonly before: Trail } | undefined;
  function inputsOf(trail: Trail): bigint[] {
    const inputs: bigint[] = [];
    for (let step = trail; step; step = step.before) inputs.push(guards.nearest(step.guard, 0n));
    return inputs.reverse();
  }

  const seen = new Set([space.key(space.initial)]);
  for (let front: [State, Trail][] = [[space.initial, undefined]]; front.length > 0;) {
    const behind = front;
    front = [];
    for (const [state, before] of behind) {
      for (const [guard, result] of guards.branch((holds) => space.step(state, holds))) {
        const trail = { guard, before };
        yield [result, () => inputsOf(trail)];
        const key = result.next === undefined ? '' : space.key(result.next);
        // A step's work goes by the size of the state, and a key has a few characters for each token.
        budget.spend(2 + key.length / 3);
        if (result.next === undefined || seen.has(key)) continue;
        seen.add(key);
        front.push([result.next, trail]);
      }
    }
  }
}
