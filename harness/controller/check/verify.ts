import { type Budget, withinBudget } from '../graph/budget.js';
import { lowerForChecking } from '../graph/lower.js';
import { Moves } from '../graph/moves.js';
import type { Controller, Step } from '../spec/model.js';
import { anyTwoTokens, isolated, withAnyCounts } from './abstractions.js';
import { explore, type Safety } from './explore.js';
import { guidedSimulation } from './guided-simulation.js';
import { hazardCandidates } from './hazard-candidates.js';
import { randomSimulation } from './random-simulation.js';
import { isStructurallySafe } from './structural.js';

/** The budget of each stage. A step is about one move of a token or of a pair. */
export const STEPS = {
  shortSearch: 10_000,
  waits: 300_000,
  pairs: 4_000_000,
  guided: 100_000,
  anyCounts: 500_000,
  search: 1_500_000,
  random: 2_000_000,
};
/** After this many, a candidate is simulated only if it is the first of its region. */
const MAX_GUIDED_SIMULATIONS = 6;

/** Decides whether a controller has a hazard. "Safe" is always a proof, and a hazard always comes with its witness. */
export function verify(controller: Controller, budget: Budget): Safety {
  const stages = [
    () => (isStructurallySafe(controller) ? 'safe' : 'unproven'),
    () => explore(controller, budget.part(STEPS.shortSearch)),
    () => explore(controller, budget.part(STEPS.waits), 'steady'),
    () => resolveCandidates(controller, budget),
    () => (isSafeAtAnyCounts(controller, budget.part(STEPS.anyCounts)) ? 'safe' : 'unproven'),
    () => explore(controller, budget.part(STEPS.search)),
    () => randomSimulation(controller, budget.part(STEPS.random)),
  ];
  return stages.reduce<Safety>((verdict, stage) => (verdict === 'unproven' ? stage() : verdict), 'unproven');
}

function isSafeAtAnyCounts(controller: Controller, budget: Budget): boolean {
  const abstracted = withAnyCounts(controller);
  return abstracted !== undefined && explore(abstracted, budget) === 'safe';
}

/** Tries to confirm each hazard candidate by guided simulation, and then to refute it by a search of its region. */
export function resolveCandidates(controller: Controller, budget: Budget): Safety {
  const verdict = withinBudget((): Safety => {
    const graph = lowerForChecking(controller);
    budget.spend(graph.nodes.length);
    const moves = new Moves(graph, budget);
    const regions = new Set<Step | undefined>();
    let count = 0;
    for (const { prefix, region } of hazardCandidates(controller, moves, budget.part(STEPS.pairs))) {
      if (count++ >= MAX_GUIDED_SIMULATIONS && regions.has(region)) continue;
      regions.add(region);
      const allowance = budget.part(Math.min(STEPS.guided, 200 * graph.nodes.length) + 16 * graph.nodes.length);
      const counterexample = withinBudget(() => guidedSimulation(controller, moves, prefix(), allowance));
      if (counterexample) return counterexample;
    }
    const isSafe = (step: Step): boolean => explore(isolated(controller, step), budget.part(STEPS.search)) === 'safe';
    const refuted = (step?: Step): boolean =>
      step !== undefined && ((step.kind === 'pipeline' && isSafe(anyTwoTokens(step, graph))) || isSafe(step));
    return [...regions].every(refuted) ? 'safe' : 'unproven';
  });
  return verdict ?? 'unproven';
}
