import { Guards } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import { everyCycle } from '../graph/search.js';
import { Hazard } from '../sim/hazard.js';
import type { Holds, Machine } from '../sim/machine.js';
import { machineOf } from '../sim/simulator.js';
import type { Controller, Row } from '../spec/model.js';

/** A hazard, and the inputs from reset with which the reference simulator meets it in their last cycle. */
export interface Finding {
  readonly hazard: Hazard;
  readonly witness: readonly bigint[];
}

export function attempt<State>(machine: Machine<State>, state: State, holds: Holds): { next?: State; hazard?: Hazard } {
  try {
    return machine.step(state, holds);
  } catch (error) {
    if (error instanceof Hazard) return { hazard: error };
    throw error;
  }
}

/** Runs the reference on all input sequences. Gives the earliest hazard, or else all the rows that can be active. */
export function explore(controller: Controller, budget: Budget): Finding | Set<Row> {
  const machine = machineOf(controller);
  const reached = new Set<Row>();
  const space = {
    ...machine,
    cost(state: unknown): number {
      const rows = machine.rows(state);
      for (const row of rows) reached.add(row);
      return rows.length;
    },
    step: (state: unknown, holds: Holds) => attempt(machine, state, holds),
  };
  for (const [{ hazard }, inputs] of everyCycle<unknown, { hazard?: Hazard }>(space, new Guards(), budget)) {
    if (hazard) return { hazard, witness: inputs() };
  }
  return reached;
}
