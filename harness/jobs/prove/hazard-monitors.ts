// Circuits that watch a controller's inputs, with one output that is high in the cycle of a hazard.
import { tryStep } from '../../controller/check/explore.js';
import { canRefill } from '../../controller/check/hazard-candidates.js';
import { isSingleFile, mayBreakOrder } from '../../controller/check/structural.js';
import { BddManager } from '../../controller/graph/bdd.js';
import { Budget, withinBudget } from '../../controller/graph/budget.js';
import { isFlipFlop, isGate, type Node } from '../../controller/graph/graph.js';
import { lowerForChecking } from '../../controller/graph/lower.js';
import { everyCycle, type StateSpace } from '../../controller/graph/search.js';
import { makeMachine } from '../../controller/reference/simulator.js';
import type { Controller } from '../../controller/spec/model.js';
import { allResources, type Resource } from '../../controller/spec/ports.js';
import { allSteps, isConcurrent } from '../../controller/spec/walk.js';
import { type Aig, type AigInputs, HIGH, type Literal, LOW, not } from '../../fpga/formal/aig.js';
import { maskOf } from '../../vectors/ports.js';
import { conditionsOn, graphAig } from './graph-aig.js';

/** Gives nothing where it cannot watch this controller. */
type HazardMonitor = (aig: Aig, controller: Controller, signals: AigInputs) => Literal | undefined;

const AUTOMATON_STEPS = 200_000;

/** The first grows only with the spec, but may raise a false alarm. The second is exact, but grows with the states. */
export const HAZARD_MONITORS: readonly HazardMonitor[] = [watchTokens, watchStates];

/** Looks for two tokens in one node or on one resource. Tokens have no order here, so it cannot see overtaking. */
function watchTokens(aig: Aig, controller: Controller, signals: AigInputs): Literal | undefined {
  if (dependsOnOrder(controller)) return undefined;
  const graph = lowerForChecking(controller);
  const { high, carries } = graphAig(aig, graph, signals);
  function several(literals: readonly Literal[]): Literal {
    let [one, two] = [LOW, LOW];
    for (const literal of literals) [one, two] = [aig.or(one, literal), aig.or(two, aig.and(one, literal))];
    return two;
  }
  const alarmAt = (node: Node): Literal => {
    if (isGate(node) && node.alarm) return high[node.id]!;
    return isFlipFlop(node) || (node.kind === 'wire' && !node.watches) ? several(node.edges.map(carries)) : LOW;
  };
  const conflictOn = (resource: Resource): Literal =>
    several(graph.nodes.filter(({ word }) => word.claims & maskOf(resource)).map(({ id }) => high[id]!));
  return aig.any([...graph.nodes.map(alarmAt), ...allResources(graph).map(conflictOn)]);
}

function dependsOnOrder({ spec, schedule }: Controller): boolean {
  if (spec.form !== 'flow') return spec.form === 'graph' && canRefill(spec);
  return allSteps(spec.flow)
    .filter(isConcurrent)
    .some((step) => mayBreakOrder(step, schedule) && !(step.kind === 'pipeline' && isSingleFile(step.body)));
}

/** Follows the interpreter's own states, with a flip-flop for each. */
function watchStates(aig: Aig, controller: Controller, { rst, en, inputs }: AigInputs): Literal | undefined {
  const machine = makeMachine(controller);
  const holds = conditionsOn(aig, ({ index }) => inputs[index]!);
  const states = new Map<string, { now: Literal; arrivals: Literal[] }>();
  function stateOf(state: unknown): { now: Literal; arrivals: Literal[] } {
    const key = machine.key(state);
    return states.get(key) ?? states.set(key, { now: aig.flipFlop(), arrivals: [] }).get(key)!;
  }
  const initial = stateOf(machine.initial);
  const space: StateSpace<unknown, { hazard: Literal }> = {
    ...machine,
    step(state, decide) {
      let taken = stateOf(state).now;
      const { next } = tryStep(machine, state, (condition) => {
        const answer = decide(condition);
        taken = aig.and(taken, answer ? holds(condition) : not(holds(condition)));
        return answer;
      });
      if (next) stateOf(next).arrivals.push(taken);
      return { next, hazard: next ? LOW : taken };
    },
  };
  const budget = new Budget(AUTOMATON_STEPS);
  const hazards = withinBudget(() =>
    Array.from(everyCycle(space, new BddManager(budget), budget), ([{ hazard }]) => hazard),
  );
  for (const state of states.values()) {
    const { now, arrivals } = state;
    aig.setNext(now, aig.mux(rst, state === initial ? HIGH : LOW, aig.mux(en, aig.any(arrivals), now)));
  }
  return hazards && aig.any(hazards);
}
