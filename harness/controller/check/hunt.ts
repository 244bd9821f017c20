import { ALWAYS, NEVER, type Guard } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import type { Node } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import { Pilot } from '../graph/pilot.js';
import { Stepper } from '../graph/stepper.js';
import { machineOf } from '../reference/simulator.js';
import { evaluate } from '../spec/condition.js';
import type { Controller } from '../spec/model.js';
import { attempt, type Finding } from './explore.js';
import type { Suspicion } from './pairs.js';

/** Where to look for a hazard: lead a token into `flip-flop`, with the first of `path`, then give the rest in turn. */
export interface Lead {
  readonly flipFlop: Node;
  readonly path: readonly Guard[];
}

/** Follows a suspicion back to where its two tokens were one. */
export function leadOf({ pair, guard }: Suspicion): Lead {
  const path = [guard, pair.guard];
  let { first: flipFlop, before } = pair;
  for (; before && before.first !== before.second; before = before.before) {
    path.push(before.guard);
    flipFlop = before.first;
  }
  return { flipFlop, path: path.reverse() };
}

/** Tries to bring a hazard about in the reference simulator, by steering and by chance. It proves nothing if it fails. */
export function hunt(controller: Controller, moves: Moves, { flipFlop, path }: Lead, budget: Budget): Finding {
  const machine = machineOf(controller);
  const stepper = new Stepper(moves.graph);
  const pilot = new Pilot(moves, budget, 1);
  const course = pilot.toward(flipFlop.edges);
  // Each run is longer than the last, until the budget ends the hunt.
  for (let run = 0, length = 64 + 4 * path.length; ; run++, length *= 1.2) {
    let [state, marking] = [machine.initial, stepper.initial];
    let rest = marking.has(flipFlop.id) ? path.slice(1) : undefined;
    const witness: bigint[] = [];
    for (let spare = length + 2 * course.distances.size; spare > 0; spare--) {
      budget.spend(2 * marking.size + 2);
      const arrival = moves.guards.and(pilot.arrival(course, marking), path[0] ?? ALWAYS);
      const steered = (): Guard => pilot.follow(course, marking, arrival === NEVER ? ALWAYS : arrival);
      const wanted = rest ? (rest.shift() ?? ALWAYS) : run % 2 === 1 && pilot.chance(4) ? ALWAYS : steered();
      // Inputs that stay as they were, for the most part, keep tokens waiting for long.
      const held = witness.at(-1) ?? 0n;
      const inputs = run % 3 === 2 && !pilot.chance(8) ? moves.guards.nearest(wanted, held) : pilot.inputs(wanted);
      witness.push(inputs);
      const { next, hazard } = attempt(machine, state, (condition) => evaluate(condition, inputs));
      if (hazard) return { hazard, witness };
      [state, marking] = [next, stepper.step(marking, inputs).next];
      if (!rest && marking.has(flipFlop.id)) rest = path.slice(1);
      else if (rest?.length === 0 && pilot.chance(32)) rest = undefined;
    }
  }
}
