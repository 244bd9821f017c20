import { randomStimulus } from '../../vectors/random.js';
import { withinBudget, type Budget } from '../graph/budget.js';
import { machineOf } from '../reference/simulator.js';
import { evaluate } from '../spec/condition.js';
import type { Controller } from '../spec/model.js';
import { attempt, type Verdict } from './explore.js';

/** Random simulation in one long run. It keeps no states, so it gets further than a search into a long `times`. */
export function simulate(controller: Controller, budget: Budget): Verdict {
  const machine = machineOf(controller);
  const witness: bigint[] = [];
  let state = machine.initial;
  const finding = withinBudget(() => {
    for (const batch of randomStimulus(controller.spec.inputs.length, 1, Infinity)) {
      for (const { inputs } of batch) {
        budget.spend(1 + machine.rows(state).length);
        witness.push(inputs);
        const { next, hazard } = attempt(machine, state, (condition) => evaluate(condition, inputs));
        if (hazard) return { hazard, witness };
        state = next;
      }
    }
  });
  return finding ?? 'unproven';
}
