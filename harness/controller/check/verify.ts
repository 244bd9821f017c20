import { withinBudget, type Budget } from '../graph/budget.js';
import { lowerForChecking } from '../graph/lower.js';
import { Moves } from '../graph/moves.js';
import { FALSE, TRUE, all, input } from '../spec/condition.js';
import type { Controller, Pipeline, Step } from '../spec/model.js';
import type { SpecPorts } from '../spec/ports.js';
import { doubts } from './doubts.js';
import { explore, type Verdict } from './explore.js';
import { hunt } from './hunt.js';
import { hasRisk } from './risk.js';
import { simulate } from './simulation.js';

/** Steps of one token or one pair of tokens. The quick look answers for small specs, with the shortest witness. */
export const STEPS = { quickLook: 10_000, hunt: 100_000, pairs: 4_000_000, search: 1_500_000, simulation: 2_000_000 };
const MAX_HUNTS = 6;

/** Decides whether a controller has a hazard. "Safe" is always a proof, and a hazard always comes with its witness. */
export function verify(controller: Controller, budget: Budget): Verdict {
  const stages = [
    () => (hasRisk(controller) ? 'unproven' : 'safe'),
    () => explore(controller, budget.part(STEPS.quickLook)),
    () => analyse(controller, budget),
    () => explore(controller, budget.part(STEPS.search)),
    () => simulate(controller, budget.part(STEPS.simulation)),
  ];
  return stages.reduce<Verdict>((verdict, stage) => (verdict === 'unproven' ? stage() : verdict), 'unproven');
}

/** Takes each doubt in turn, and either brings its hazard about or clears the step that holds it. */
export function analyse(controller: Controller, budget: Budget): Verdict {
  const verdict = withinBudget((): Verdict => {
    const graph = lowerForChecking(controller);
    budget.spend(graph.nodes.length);
    const moves = new Moves(graph, budget);
    const regions = new Set<Step | undefined>();
    let hunts = 0;
    for (const { lead, region } of doubts(controller, moves, budget.part(STEPS.pairs))) {
      if (hunts++ >= MAX_HUNTS && regions.has(region)) continue;
      regions.add(region);
      const allowance = budget.part(Math.min(STEPS.hunt, 200 * graph.nodes.length) + 16 * graph.nodes.length);
      const finding = withinBudget(() => hunt(controller, moves, lead(), allowance));
      if (finding) return finding;
    }
    const safeAlone = (step: Step): boolean => explore(alone(controller, step), budget.part(STEPS.search)) === 'safe';
    const cleared = (step?: Step): boolean =>
      step !== undefined && ((step.kind === 'pipeline' && safeAlone(anyTwoTokens(step, graph))) || safeAlone(step));
    return [...regions].every(cleared) ? 'safe' : 'unproven';
  });
  return verdict ?? 'unproven';
}

/** A step by itself, entered with any inputs. If it is safe so, it is safe in its place, for what goes on inside it. */
export function alone({ spec, schedule }: Controller, step: Step): Controller {
  return { spec: spec.form === 'flow' ? { ...spec, start: TRUE, flow: [step] } : spec, schedule };
}

/** Every hazard of a pipeline is between two of its tokens. An input of its own lets these start any time apart. */
function anyTwoTokens(pipeline: Pipeline, { inputs }: SpecPorts): Pipeline {
  return { ...pipeline, when: all([pipeline.when, input('', inputs.length)]), until: FALSE, times: 2 };
}
