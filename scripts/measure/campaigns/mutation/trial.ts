// Mutation analysis by fault simulation. A mutant that survives is judged by a search of the product machine.

import { BddManager } from '../../../../harness/controller/graph/bdd.js';
import { Budget, withinBudget } from '../../../../harness/controller/graph/budget.js';
import type { Node, TokenGraph } from '../../../../harness/controller/graph/graph.js';
import { everyCycle, type StateSpace } from '../../../../harness/controller/graph/search.js';
import { markingKey, Stepper, type Cycle, type Marking } from '../../../../harness/controller/graph/stepper.js';
import { input } from '../../../../harness/controller/spec/condition.js';
import { inputWidth } from '../../../../harness/controller/spec/ports.js';
import { bitOf } from '../../../../harness/vectors/ports.js';
import type { Stimulus, Vector } from '../../../../harness/vectors/vector.js';
import { mutationsOf, type Mutation } from './mutations.js';

const SEARCH_BUDGET = 100_000_000;

type Controls = Pick<Vector, 'rst' | 'en'>;

interface Design {
  readonly stepper: Stepper;
  /** A flip-flop or counter that ignores one of the two controls. */
  readonly deaf?: { readonly id: number; readonly to: keyof Controls };
}

/** A stimulus, with what the faultless graph does in each of its cycles. */
type GoldenRun = readonly { vector: Vector; before: Marking; cycle: Cycle; after: Marking }[];

export interface Outcome extends Pick<Mutation, 'kind' | 'description'> {
  /** For each stimulus. */
  readonly caught: readonly boolean[];
  /** Whether any stimulus can show the fault in the control word. */
  readonly verdict: 'different' | 'same' | 'undecided';
  /** The shortest vectors that do, where no stimulus did. */
  readonly witness?: readonly Vector[];
}

export async function vectorsOf(stimulus: Stimulus): Promise<Vector[]> {
  const batches = [];
  for await (const batch of stimulus) batches.push(batch);
  return batches.flat();
}

/** Tries each mutant of a graph against each stimulus. */
export function tryMutants(graph: TokenGraph, stimuli: readonly (readonly Vector[])[]): Outcome[] {
  const [good, guards] = [{ stepper: new Stepper(graph) }, new BddManager()];
  const goldenRuns = stimuli.map((vectors) => goldenRun(good, vectors));
  // Edges point at nodes, so a mutant is made by changing one node of a copy in place, and changing it back.
  const copy = structuredClone(graph);
  return [...mutationsOf(copy)].map(({ kind, description, node, change, needs }) => {
    const original = { ...node };
    Object.assign(node, change);
    const to = kind === 'lost reset' ? 'rst' : kind === 'lost enable' ? 'en' : undefined;
    const mutant: Design = { stepper: new Stepper(copy), deaf: to && { id: node.id, to } };
    const caught = goldenRuns.map((golden) => isCaught(mutant, golden, needs && graph.nodes[needs.id]));
    const decided = caught.includes(true)
      ? { verdict: 'different' as const }
      : decide(good, mutant, guards, inputWidth(graph));
    Object.assign(node, original);
    return { kind, description, caught, ...decided };
  });
}

/** As with a user's module, the outputs of a cycle with `rst` high or `en` low are not compared. */
const isCompared = ({ rst, en = true }: Controls): boolean => !rst && en;

/** The marking after a clock edge, where `next` is what the gates compute. */
function clockEdge({ stepper, deaf }: Design, before: Marking, next: Marking, controls: Controls): Marking {
  const select = ({ rst, en = true }: Controls): Marking => (rst ? stepper.initial : en ? next : before);
  if (!deaf) return select(controls);
  const after = new Map(select(controls));
  const own = select({ ...controls, [deaf.to]: deaf.to === 'en' }).get(deaf.id);
  if (own === undefined) after.delete(deaf.id);
  else after.set(deaf.id, own);
  return after;
}

/** Walks all the states that the graph and its mutant can reach together, until their control words differ. */
function decide(good: Design, mutant: Design, guards: BddManager, width: number): Pick<Outcome, 'verdict' | 'witness'> {
  // The controls are two more inputs. They can only bring out a fault that is in them.
  const controlPort = { name: 'controls', width: 2, offset: width, ops: new Map() };
  const [reset, stall] = [input(controlPort, 0), input(controlPort, 1)];
  const product: StateSpace<readonly [Marking, Marking], { differs: boolean }> = {
    initial: [good.stepper.initial, mutant.stepper.initial],
    key: (pair) => pair.map(markingKey).join('|'),
    step([a, b], holds) {
      const controls = mutant.deaf ? { rst: holds(reset), en: !holds(stall) } : {};
      const [right, wrong] = [good.stepper.stepWith(a, holds), mutant.stepper.stepWith(b, holds)];
      return {
        differs: isCompared(controls) && right.word !== wrong.word,
        next: [clockEdge(good, a, right.next, controls), clockEdge(mutant, b, wrong.next, controls)],
      };
    },
  };
  const vectorOf = (bits: bigint, cycle: number): Vector => ({
    first: cycle === 0,
    inputs: BigInt.asUintN(width, bits),
    rst: bitOf(bits, width),
    en: !bitOf(bits, width + 1),
  });
  const decided = withinBudget(() => {
    for (const [{ differs }, inputs] of everyCycle(product, guards, new Budget(SEARCH_BUDGET))) {
      if (differs) return { verdict: 'different' as const, witness: inputs().map(vectorOf) };
    }
    return { verdict: 'same' as const };
  });
  return decided ?? { verdict: 'undecided' };
}

function goldenRun(good: Design, vectors: readonly Vector[]): GoldenRun {
  let after = good.stepper.initial;
  return vectors.map((vector) => {
    const before = vector.first ? good.stepper.initial : after;
    const cycle = good.stepper.step(before, vector.inputs);
    after = clockEdge(good, before, cycle.next, vector);
    return { vector, before, cycle, after };
  });
}

/** Each run starts the mutant in its initial state, so only a reset by `rst` can show a lost one. */
function isCaught(mutant: Design, golden: GoldenRun, needs: Node | undefined): boolean {
  const alwaysActs = !needs && !mutant.deaf;
  /** The mutant's marking, while it may differ from the faultless graph's. */
  let diverged: Marking | undefined;
  for (const { vector, before, cycle, after } of golden) {
    if (vector.first) diverged = alwaysActs ? mutant.stepper.initial : undefined;
    if (!diverged && (needs ? !cycle.high.has(needs) : isCompared(vector))) continue;
    const { word, next } = mutant.stepper.step(diverged ?? before, vector.inputs);
    if (isCompared(vector) && word !== cycle.word) return true;
    diverged = clockEdge(mutant, diverged ?? before, next, vector);
    if (!alwaysActs && markingKey(diverged) === markingKey(after)) diverged = undefined;
  }
  return false;
}
