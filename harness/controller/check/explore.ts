// Explicit-state model checking: breadth-first search of the reference simulator's states, under all inputs.
import { Guards } from '../graph/bdd.js';
import { withinBudget, type Budget } from '../graph/budget.js';
import { everyCycle } from '../graph/search.js';
import { Hazard } from '../reference/hazard.js';
import type { Holds, Machine } from '../reference/machine.js';
import { machineOf } from '../reference/simulator.js';
import type { Controller, Row } from '../spec/model.js';

/** A hazard, and the inputs from reset with which the reference simulator meets it in their last cycle. */
export interface Counterexample {
  readonly hazard: Hazard;
  readonly witness: readonly bigint[];
}

export type Safety = 'safe' | 'unproven' | Counterexample;

interface ExploredCycle {
  readonly hazard?: Hazard;
  readonly rows: () => readonly Row[];
}

export function tryStep<State>(machine: Machine<State>, state: State, holds: Holds): { next?: State; hazard?: Hazard } {
  try {
    return machine.step(state, holds);
  } catch (error) {
    if (error instanceof Hazard) return { hazard: error };
    throw error;
  }
}

function cyclesOf(controller: Controller, budget: Budget): Generator<[ExploredCycle, () => bigint[]]> {
  const machine = machineOf(controller);
  const space = {
    ...machine,
    step: (state: unknown, holds: Holds) => ({ ...tryStep(machine, state, holds), rows: () => machine.rows(state) }),
  };
  return everyCycle<unknown, ExploredCycle>(space, new Guards(budget), budget);
}

/** Searches all reachable states. A counterexample is a shortest one. */
export function explore(controller: Controller, budget: Budget): Safety {
  const verdict = withinBudget((): Safety => {
    for (const [{ hazard }, inputs] of cyclesOf(controller, budget)) if (hazard) return { hazard, witness: inputs() };
    return 'safe';
  });
  return verdict ?? 'unproven';
}

/** Those of `rows` that no input sequence makes active. */
export function neverActive(controller: Controller, rows: readonly Row[], budget: Budget): Set<Row> {
  const unseen = new Set(rows);
  for (const [cycle] of cyclesOf(controller, budget)) {
    for (const row of cycle.rows()) unseen.delete(row);
    if (unseen.size === 0) break;
  }
  return unseen;
}
