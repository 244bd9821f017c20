// Loop acceleration. Where a run comes back to a state that differs only in counters which have gone up, it must do the
// same again until one of them reaches its limit, so those periods can be skipped.

/** The counters of a state. Each matters only by whether it is at its limit. */
export interface Counters<State, Counter = unknown> {
  /** Equal for states that differ only in these counts. */
  shape(state: State): string;
  /** One that is left out is at 0. */
  counts(state: State): ReadonlyMap<Counter, number>;
  limitOf(counter: Counter): number;
  withCounts(state: State, counts: ReadonlyMap<Counter, number>): State;
}

export interface Stride<State> {
  readonly state: State;
  /** Since the start. */
  readonly cycle: number;
  /** On a skip: the cycles that it passed over repeat so many cycles before it. */
  readonly period?: number;
}

interface Visit<Counter> {
  readonly cycle: number;
  readonly counts: ReadonlyMap<Counter, number>;
}

/** Runs for `cycles`, or until `step` gives nothing. `step` must apply the same inputs each time. */
export function* accelerated<State, Counter>(
  counters: Counters<State, Counter>,
  state: State,
  step: (state: State) => State | undefined,
  cycles = Infinity,
): Generator<Stride<State>> {
  // For each counter and shape: when it last rose, and when it was last cleared. So outer periods are found too.
  const visits = new Map<Counter, Map<string, Visit<Counter>>>();
  const clearedAt = new Map<Counter, number>();
  let [cycle, counts] = [0, counters.counts(state)];

  /** How often the period since `earlier` can be run again, with no rising counter reaching its limit. */
  function repetitions(earlier: Visit<Counter>): number {
    let times = Math.floor((cycles - cycle) / (cycle - earlier.cycle));
    for (const counter of new Set([...earlier.counts.keys(), ...counts.keys()])) {
      const count = counts.get(counter) ?? 0;
      const rise = count - (earlier.counts.get(counter) ?? 0);
      if (rise === 0) continue;
      // A counter that stood at 0 may have been cleared unseen, as by an abort.
      if (rise === count || (clearedAt.get(counter) ?? 0) > earlier.cycle) return 0;
      times = Math.min(times, Math.floor((counters.limitOf(counter) - 1 - count) / rise));
    }
    return times < Infinity ? times : 0;
  }

  while (cycle < cycles) {
    const [before, next] = [counts, step(state)];
    if (next === undefined) return;
    [state, counts, cycle] = [next, counters.counts(next), cycle + 1];
    yield { state, cycle };
    const cleared = [...before.keys()].filter((counter) => (counts.get(counter) ?? 0) < (before.get(counter) ?? 0));
    const risen = [...counts.keys()].filter((counter) => (counts.get(counter) ?? 0) > (before.get(counter) ?? 0));
    for (const counter of cleared) clearedAt.set(counter, cycle);

    let shape: string | undefined;
    for (const counter of [...cleared, ...risen]) {
      const key = `${cleared.includes(counter)} ${(shape ??= counters.shape(state))}`;
      const byShape = visits.get(counter) ?? new Map<string, Visit<Counter>>();
      const earlier = byShape.get(key);
      const times = earlier ? repetitions(earlier) : 0;
      if (earlier && times > 0) {
        const period = cycle - earlier.cycle;
        counts = new Map(
          [...counts].map(([each, now]) => [each, now + times * (now - (earlier.counts.get(each) ?? 0))]),
        );
        [state, cycle] = [counters.withCounts(state, counts), cycle + times * period];
        for (const [each, at] of clearedAt) if (at > earlier.cycle) clearedAt.set(each, cycle);
        yield { state, cycle, period };
      }
      visits.set(counter, byShape.set(key, { cycle, counts }));
    }
  }
}
