// Guided random simulation: steers the reference simulator to the start of a trace prefix, plays the prefix, and goes
// on at random. It can find a hazard, but never prove that there is none.
import { ALWAYS, NEVER, type Guard } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import { DistanceGuide } from '../graph/distance-guide.js';
import type { Node } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import { Stepper, type Marking } from '../graph/stepper.js';
import { makeMachine } from '../reference/simulator.js';
import { evaluate } from '../spec/condition.js';
import type { Controller } from '../spec/model.js';
import { tryStep, type Counterexample } from './explore.js';

/** Inputs that may lead to a hazard, as a guard for each cycle. With the first, a token enters `target`. */
export interface TracePrefix {
  readonly target: Node;
  readonly guards: readonly Guard[];
}

/** One cycle in so many ignores the steering, draws new inputs in a run that holds them, or starts steering again. */
const ODDS = { detour: 4, newInputs: 8, retry: 32 };

/** Makes ever longer runs from reset, until one meets a hazard or the budget throws. */
export function guidedSimulation(
  controller: Controller,
  moves: Moves,
  prefix: TracePrefix,
  budget: Budget,
): Counterexample {
  const machine = makeMachine(controller);
  const stepper = new Stepper(moves.graph);
  const guide = new DistanceGuide(moves, budget, 1);
  const paths = guide.toward(prefix.target.edges);
  const [entry = ALWAYS, ...afterEntry] = prefix.guards;
  const restOfPrefix = (marking: Marking): Guard[] | undefined =>
    marking.has(prefix.target.id) ? [...afterEntry] : undefined;

  /** Detours reach what the shortest way misses, and inputs that are held keep tokens waiting for long. */
  function run(cycles: number, takesDetours: boolean, holdsInputs: boolean): Counterexample | undefined {
    let [state, marking] = [machine.initial, stepper.initial];
    // Undefined while a token is being steered to the target.
    let toPlay = restOfPrefix(marking);
    const witness: bigint[] = [];
    while (witness.length < cycles) {
      budget.spend(2 * marking.size + 2);
      const arrival = moves.guards.and(guide.arrival(paths, marking), entry);
      let wanted: Guard;
      if (toPlay) wanted = toPlay.shift() ?? ALWAYS;
      else if (takesDetours && guide.chance(ODDS.detour)) wanted = ALWAYS;
      else wanted = guide.follow(paths, marking, arrival === NEVER ? ALWAYS : arrival);

      const hold = holdsInputs && !guide.chance(ODDS.newInputs);
      const inputs = guide.inputs(marking, wanted, hold ? (witness.at(-1) ?? 0n) : undefined);
      witness.push(inputs);
      const { next, hazard } = tryStep(machine, state, (condition) => evaluate(condition, inputs));
      if (hazard) return { hazard, witness };
      [state, marking] = [next, stepper.step(marking, inputs).next];

      if (!toPlay) toPlay = restOfPrefix(marking);
      else if (toPlay.length === 0 && guide.chance(ODDS.retry)) toPlay = undefined;
    }
    return undefined;
  }

  for (let count = 0, length = 64 + 4 * prefix.guards.length; ; count++, length *= 1.2) {
    const counterexample = run(length + 2 * paths.distances.size, count % 2 === 1, count % 3 === 2);
    if (counterexample) return counterexample;
  }
}
