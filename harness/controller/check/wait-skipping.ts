// Lets a search pass over long waits, by loop acceleration.
import type { Budget } from '../graph/budget.js';
import { accelerated, type Counters } from '../reference/acceleration.js';
import type { Holds } from '../reference/machine.js';
import { evaluate } from '../spec/condition.js';

/**
 * `exact` skips only cycles that look at no input, and so loses no behaviour. `steady` also skips those that do, with
 * the inputs held. It tries what happens near both ends of each wait, and may find a hazard but proves nothing.
 */
export type Skipping = 'exact' | 'steady';

/** The passes at each end of a count in which a steady search lets the inputs change. */
const FREE_PASSES = 32;

type Step<State, Result> = (state: State, holds: Holds) => Result & { next?: State };

interface Options<State> {
  readonly counters: Counters<State>;
  readonly skipping: Skipping;
  /** The steps after which a count that has not risen is taken to be stuck. */
  readonly timeout: number;
  readonly budget: Budget;
}

/** Like `step`, but one that advances a long count goes on to near its end. Gives the last cycle's result. */
export function skippingWaits<State, Result>(
  step: Step<State, Result>,
  { counters, skipping, timeout, budget }: Options<State>,
): Step<State, Result & { cycles?: number }> {
  const margin = skipping === 'steady' ? FREE_PASSES : 0;
  const endOf = (counter: unknown): number => counters.limitOf(counter) - margin;

  /** Finds the count that ends first, among those that have just risen and have far to go. */
  function risen(before: State, after: State): [unknown, number] | undefined {
    const earlier = counters.counts(before);
    const left = ([counter, count]: [unknown, number]): number => endOf(counter) - count;
    return [...counters.counts(after)]
      .filter((entry) => entry[1] > Math.max(margin, earlier.get(entry[0]) ?? 0) && left(entry) > FREE_PASSES)
      .sort((a, b) => left(a) - left(b))[0];
  }

  return (from, holds) => {
    let asked = false;
    const watching =
      (answer: Holds): Holds =>
      (condition) => {
        asked ||= condition.kind !== 'constant';
        return answer(condition);
      };
    let result = step(from, watching(holds));
    const target = result.next === undefined || (asked && skipping === 'exact') ? undefined : risen(from, result.next);
    if (!target) return result;

    const [counter] = target;
    let [count, cycles, idle] = [target[1], 1, 0];
    const onward = (state: State): State | undefined => {
      budget.spend(4);
      const outcome = step(state, skipping === 'exact' ? watching((condition) => evaluate(condition, 0n)) : holds);
      if (asked && skipping === 'exact') return undefined;
      [result, cycles] = [outcome, cycles + 1];
      return outcome.next;
    };
    for (const { state, cycle } of accelerated({ ...counters, limitOf: endOf }, result.next as State, onward)) {
      [result, cycles] = [{ ...result, next: state }, 1 + cycle];
      const now = counters.counts(state).get(counter) ?? 0;
      idle = now > count ? 0 : idle + 1;
      if (now < count || now >= endOf(counter) - 1 || idle > timeout) break;
      count = now;
    }
    return { ...result, cycles };
  };
}
