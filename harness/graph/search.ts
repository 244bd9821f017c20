import type { Holds } from '../sim/machine.js';
import type { Guards } from './bdd.js';
import type { Budget } from './budget.js';

export interface StateSpace<State, Result> {
  readonly initial: State;
  key(state: State): string;
  /** What a step from this state costs: about the number of its tokens. */
  cost(state: State): number;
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
      const cost = space.cost(state) + 1;
      for (const [guard, result] of guards.branch((holds) => space.step(state, holds))) {
        budget.spend(cost);
        const trail = { guard, before };
        yield [result, () => inputsOf(trail)];
        if (result.next === undefined) continue;
        const { size } = seen;
        if (seen.add(space.key(result.next)).size > size) front.push([result.next, trail]);
      }
    }
  }
}
