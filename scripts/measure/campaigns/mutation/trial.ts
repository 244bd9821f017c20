// Mutation analysis by fault simulation. A mutant that survives is judged by a search of the product machine.

import { Guards } from '../../../../harness/controller/graph/bdd.js';
import { Budget, withinBudget } from '../../../../harness/controller/graph/budget.js';
import type { TokenGraph } from '../../../../harness/controller/graph/graph.js';
import { everyCycle, type StateSpace } from '../../../../harness/controller/graph/search.js';
import { markingKey, Stepper, type Cycle, type Marking } from '../../../../harness/controller/graph/stepper.js';
import type { Stimulus, Vector } from '../../../../harness/vectors/vector.js';
import { mutationsOf, type Mutation } from './mutations.js';

const SEARCH_BUDGET = 100_000_000;

/** A stimulus, with what the faultless graph does in each of its cycles. */
type GoldenRun = readonly (Vector & { readonly before: Marking; readonly cycle: Cycle })[];

export interface Outcome extends Pick<Mutation, 'kind' | 'description'> {
  /** For each stimulus. */
  readonly caught: readonly boolean[];
  /** Whether any inputs can show the fault in the control word. */
  readonly verdict: 'different' | 'same' | 'undecided';
  /** The shortest inputs that do, where no stimulus did. */
  readonly inputs?: readonly bigint[];
}

export async function vectorsOf(stimulus: Stimulus): Promise<Vector[]> {
  const batches = [];
  for await (const batch of stimulus) batches.push(batch);
  return batches.flat();
}

/** Tries each mutant of a graph against each stimulus. */
export function tryMutants(graph: TokenGraph, stimuli: readonly (readonly Vector[])[]): Outcome[] {
  const goldenRuns = stimuli.map((vectors) => goldenRun(graph, vectors));
  const [good, guards] = [new Stepper(graph), new Guards()];
  // Edges point at nodes, so a mutant is made by changing one node of a copy in place, and changing it back.
  const copy = structuredClone(graph);
  return [...mutationsOf(copy)].map(({ kind, description, node, change, needs }) => {
    const original = { ...node };
    Object.assign(node, change);
    const mutant = new Stepper(copy);
    const caught = goldenRuns.map((golden) => isCaught(mutant, golden, needs && graph.nodes[needs.id]));
    const decided = caught.includes(true) ? { verdict: 'different' as const } : decide(good, mutant, guards);
    Object.assign(node, original);
    return { kind, description, caught, ...decided };
  });
}

/** Walks all the states that the graph and its mutant can reach together, until their control words differ. */
function decide(good: Stepper, mutant: Stepper, guards: Guards): Pick<Outcome, 'verdict' | 'inputs'> {
  const product: StateSpace<readonly [Marking, Marking], { differs: boolean }> = {
    initial: [good.initial, mutant.initial],
    key: (pair) => pair.map(markingKey).join('|'),
    step([a, b], holds) {
      const [right, wrong] = [good.stepWith(a, holds), mutant.stepWith(b, holds)];
      return { differs: right.word !== wrong.word, next: [right.next, wrong.next] };
    },
  };
  const decided = withinBudget(() => {
    for (const [{ differs }, inputs] of everyCycle(product, guards, new Budget(SEARCH_BUDGET))) {
      if (differs) return { verdict: 'different' as const, inputs: inputs() };
    }
    return { verdict: 'same' as const };
  });
  return decided ?? { verdict: 'undecided' };
}

function goldenRun(graph: TokenGraph, vectors: readonly Vector[]): GoldenRun {
  const stepper = new Stepper(graph);
  let marking = stepper.initial;
  return vectors.map((vector) => {
    const before = vector.first ? stepper.initial : marking;
    const cycle = stepper.step(before, vector.inputs);
    marking = cycle.next;
    return { ...vector, before, cycle };
  });
}

function isCaught(mutant: Stepper, golden: GoldenRun, needs: Mutation['needs']): boolean {
  /** The mutant's marking, while it differs from the faultless graph's. */
  let diverged: Marking | undefined;
  for (const { first, inputs, before, cycle } of golden) {
    if (first) diverged = needs ? undefined : mutant.initial;
    if (!diverged && needs && !cycle.high.has(needs)) continue;
    const { word, next } = mutant.step(diverged ?? before, inputs);
    if (word !== cycle.word) return true;
    diverged = needs && markingKey(next) === markingKey(cycle.next) ? undefined : next;
  }
  return false;
}
