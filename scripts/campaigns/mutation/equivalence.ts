import { ALWAYS, Guards, NEVER } from '../../../harness/graph/bdd.js';
import { edgesInto, isGate, type Edge, type Node, type TokenGraph } from '../../../harness/graph/graph.js';
import { markingKey, Stepper, type Marking } from '../../../harness/graph/stepper.js';

const MOST_STEPS = 3_000_000;

/** Decides whether any inputs at all tell a mutant from its graph, by walking the states that the two reach together. */
export class Equivalence {
  private readonly good: Stepper;
  private readonly guards = new Guards();
  private readonly leaving: { edge: Edge; to: Node }[][];
  private readonly cases = new Map<string, bigint[]>();

  constructor(graph: TokenGraph) {
    this.good = new Stepper(graph);
    this.leaving = graph.nodes.map(() => []);
    for (const to of graph.nodes) for (const edge of edgesInto(to)) this.leaving[edge.from.id]?.push({ edge, to });
  }

  /** `different` comes with the shortest inputs that show it. */
  decide(mutant: Stepper): { verdict: 'same' | 'undecided' } | { verdict: 'different'; inputs: bigint[] } {
    interface Pair {
      readonly good: Marking;
      readonly bad: Marking;
      readonly from?: { readonly pair: Pair; readonly inputs: bigint };
    }
    const pathTo = ({ from }: Pair): bigint[] => (from ? [...pathTo(from.pair), from.inputs] : []);
    const pairs = new Map<string, Pair>([['start', { good: this.good.initial, bad: mutant.initial }]]);
    let steps = 0;
    for (const pair of pairs.values()) {
      for (const inputs of this.inputsFor([...pair.good.keys(), ...pair.bad.keys()])) {
        if (++steps > MOST_STEPS) return { verdict: 'undecided' };
        const [good, bad] = [this.good.step(pair.good, inputs), mutant.step(pair.bad, inputs)];
        if (good.word !== bad.word) return { verdict: 'different', inputs: [...pathTo(pair), inputs] };
        const key = `${markingKey(good.next)}|${markingKey(bad.next)}`;
        if (!pairs.has(key)) pairs.set(key, { good: good.next, bad: bad.next, from: { pair, inputs } });
      }
    }
    return { verdict: 'same' };
  }

  /**
   * One input vector for each way in which the conditions that these tokens could meet can fall. A mutant's conditions
   * are the graph's or their negations, so the same vectors serve for it.
   */
  private inputsFor(tokens: readonly number[]): bigint[] {
    const reached = new Set(tokens);
    const met = new Set<number>();
    for (const id of reached) {
      for (const { edge, to } of this.leaving[id] ?? []) {
        met.add(this.guards.of(edge.when));
        if (isGate(to)) reached.add(to.id);
      }
    }
    const key = [...met].sort().join();
    let inputs = this.cases.get(key);
    if (!inputs) {
      const { guards } = this;
      const split = (parts: number[], guard: number): number[] =>
        parts
          .flatMap((part) => [guards.and(part, guard), guards.and(part, guards.not(guard))])
          .filter((part) => part !== NEVER);
      this.cases.set(key, (inputs = [...met].reduce(split, [ALWAYS]).map((part) => guards.nearest(part, 0n))));
    }
    return inputs;
  }
}
