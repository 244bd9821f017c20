// Explicit-state model checking: breadth-first search of the reference simulator's states, under all inputs.
import { BddManager } from '../graph/bdd.js';
import { withinBudget, type Budget } from '../graph/budget.js';
import { everyCycle, type Hold } from '../graph/search.js';
import { Hazard } from '../reference/hazard.js';
import type { Holds, Machine } from '../reference/machine.js';
import { makeMachine } from '../reference/simulator.js';
import type { Controller, Row } from '../spec/model.js';
import { skippingWaits, type Skipping } from './wait-skipping.js';

/** The inputs of each cycle from reset. Behind a long wait they are too many for an array. */
export type Witness = Iterable<bigint> & { readonly length: number };

/** A hazard, and the inputs from reset with which the reference simulator meets it in their last cycle. */
export interface Counterexample {
  readonly hazard: Hazard;
  readonly witness: Witness;
}

export type Safety = 'safe' | 'unproven' | Counterexample;

export function tryStep<State>(machine: Machine<State>, state: State, holds: Holds): { next?: State; hazard?: Hazard } {
  try {
    return machine.step(state, holds);
  } catch (error) {
    if (error instanceof Hazard) return { hazard: error };
    throw error;
  }
}

/** `onRows` sees every row that can be active, in skipped waits too. */
function cyclesOf(
  controller: Controller,
  budget: Budget,
  skipping: Skipping,
  onRows?: (rows: readonly Row[]) => void,
): ReturnType<typeof everyCycle<unknown, { hazard?: Hazard }>> {
  const machine = makeMachine(controller);
  const { counters } = machine;
  const timeout = 16 + 4 * controller.spec.rows.length;
  const one = (state: unknown, holds: Holds): ReturnType<typeof tryStep> => {
    onRows?.(machine.rows(state));
    return tryStep(machine, state, holds);
  };
  const step = counters ? skippingWaits(one, { counters, skipping, timeout, budget }) : one;
  return everyCycle({ ...machine, step }, new BddManager(budget), budget);
}

/** Searches all reachable states. A counterexample is a shortest one, where it crosses no long wait. */
export function explore(controller: Controller, budget: Budget, skipping: Skipping = 'exact'): Safety {
  if (skipping === 'steady' && !makeMachine(controller).counters) return 'unproven';
  const verdict = withinBudget((): Safety => {
    for (const [{ hazard }, , holds] of cyclesOf(controller, budget, skipping)) {
      if (hazard) return { hazard, witness: witnessOf(holds()) };
    }
    return skipping === 'exact' ? 'safe' : 'unproven';
  });
  return verdict ?? 'unproven';
}

function witnessOf(holds: readonly Hold[]): Witness {
  const length = holds.reduce((sum, { cycles }) => sum + cycles, 0);
  if (length === holds.length) return holds.map(({ inputs }) => inputs);
  return {
    length,
    *[Symbol.iterator]() {
      for (const { inputs, cycles } of holds) for (let cycle = 0; cycle < cycles; cycle++) yield inputs;
    },
  };
}

/** Those of `rows` that no input sequence makes active. */
export function neverActive(controller: Controller, rows: readonly Row[], budget: Budget): Set<Row> {
  const unseen = new Set(rows);
  const cycles = cyclesOf(controller, budget, 'exact', (active) => active.forEach((row) => unseen.delete(row)));
  while (!cycles.next().done && unseen.size > 0);
  return unseen;
}
