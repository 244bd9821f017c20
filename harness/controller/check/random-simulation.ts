import { randomStimulus } from '../../vectors/random.js';
import { withinBudget, type Budget } from '../graph/budget.js';
import { makeMachine } from '../reference/simulator.js';
import { evaluate } from '../spec/condition.js';
import type { Controller } from '../spec/model.js';
import { inputWidth } from '../spec/ports.js';
import { tryStep, type Safety } from './explore.js';

/** Random simulation in one long run. It stores no states, so it reaches later cycles than a search does. */
export function randomSimulation(controller: Controller, budget: Budget): Safety {
  const machine = makeMachine(controller);
  const witness: bigint[] = [];
  let state = machine.initial;
  const counterexample = withinBudget(() => {
    for (const batch of randomStimulus(inputWidth(controller.spec), 1, Infinity)) {
      for (const { inputs } of batch) {
        budget.spend(1 + machine.rows(state).length);
        witness.push(inputs);
        const { next, hazard } = tryStep(machine, state, (condition) => evaluate(condition, inputs));
        if (hazard) return { hazard, witness };
        state = next;
      }
    }
  });
  return counterexample ?? 'unproven';
}
