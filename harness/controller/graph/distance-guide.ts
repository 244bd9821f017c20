// Distance-guided simulation: each token greedily takes the move that is nearest to a goal. Distances ignore joins and
// counters, so a goal may take longer than they say, or never be reached.

import { Rng } from '../../common/rng.js';
import { inputWidth } from '../spec/ports.js';
import { ALWAYS, NEVER, type Guard } from './bdd.js';
import type { Budget } from './budget.js';
import { isLoopCounter, type Edge, type ExplicitJoin, type Node } from './graph.js';
import type { Moves } from './moves.js';
import { Stepper, type Marking } from './stepper.js';

/** The shortest paths to a goal, from every flip-flop that has one. */
export interface DistanceMap {
  /** By flip-flop id: the inputs with which its token reaches the goal in the present cycle. */
  readonly arrivals: ReadonlyMap<number, Guard>;
  /** By flip-flop id: the cycles until its token can arrive. */
  readonly distances: ReadonlyMap<number, number>;
}

/** Chooses inputs that lead tokens towards a goal, and random ones where it makes no difference. */
export class DistanceGuide {
  private readonly predecessors: Node[][];
  private readonly armDistances = new Map<Node, DistanceMap>();
  private readonly rng: Rng;
  private readonly counting?: Stepper;
  private readonly inputWidth: number;

  constructor(
    private readonly moves: Moves,
    private readonly budget: Budget,
    seed: number,
  ) {
    const { nodes } = moves.graph;
    this.rng = new Rng(seed);
    if (nodes.some(isLoopCounter)) this.counting = new Stepper(moves.graph);
    this.inputWidth = inputWidth(moves.graph);
    this.predecessors = nodes.map(() => []);
    for (const node of nodes) {
      if (node.kind === 'flipFlop')
        for (const { to } of moves.onward[node.id] ?? []) this.predecessors[to.id]?.push(node);
    }
  }

  /** The distances to any of `edges`. */
  toward(edges: readonly Edge[]): DistanceMap {
    return this.distancesTo(this.moves.approach(edges));
  }

  /** The distances to an arm of a join. It is cached, as every arrival order needs those of all arms. */
  towardArm({ ready, held }: ExplicitJoin['arms'][number]): DistanceMap {
    const edges = [...ready.edges, ...held.edges].filter(({ from }) => from !== held && from !== ready);
    const paths = this.armDistances.get(ready) ?? this.toward(edges);
    this.armDistances.set(ready, paths);
    return paths;
  }

  /** Breadth-first search backwards from the flip-flops of `goal`, each with the inputs that it needs. */
  distancesTo(goal: Iterable<readonly [Node, Guard]>): DistanceMap {
    const arrivals = new Map([...goal].map(([{ id }, guard]) => [id, guard]));
    const distances = new Map([...arrivals.keys()].map((id) => [id, 0]));
    for (const [id, distance] of distances) {
      for (const before of this.predecessors[id] ?? [])
        if (!distances.has(before.id)) distances.set(before.id, distance + 1);
    }
    this.budget.spend(distances.size / 16);
    return { arrivals, distances };
  }

  /** The inputs with which some token arrives now. */
  arrival({ arrivals }: DistanceMap, marking: Marking): Guard {
    return [...marking.keys()].reduce((guard, id) => this.moves.guards.or(guard, arrivals.get(id) ?? NEVER), NEVER);
  }

  /** Whether a loop counter, which `arrival` does not see, keeps a join from firing now. */
  isCounting(marking: Marking, guard: Guard, join: Node): boolean {
    return this.counting?.step(marking, this.moves.guards.nearest(guard, 0n)).high.has(join) === false;
  }

  /** `guard`, narrowed so that as many tokens as possible come nearer. Where they disagree, a random one wins. */
  follow({ arrivals, distances }: DistanceMap, marking: Marking, guard: Guard = ALWAYS): Guard {
    this.budget.spend(marking.size / 8);
    for (const id of this.shuffled([...marking.keys()].filter((token) => distances.has(token)))) {
      const remaining = (to: Node): number => distances.get(to.id) ?? Infinity;
      const options = this.shuffled((this.moves.onward[id] ?? []).filter(({ to }) => remaining(to) < Infinity));
      const best = options.sort((a, b) => remaining(a.to) - remaining(b.to)).map((move) => move.guard);
      const chosen = [arrivals.get(id) ?? NEVER, ...best].find((each) => this.moves.guards.and(guard, each) !== NEVER);
      guard = this.prefer(guard, chosen ?? NEVER);
    }
    return guard;
  }

  /** A soft constraint: `guard` and `preferred` where both can hold, and otherwise `guard` alone. */
  prefer(guard: Guard, preferred: Guard): Guard {
    const both = this.moves.guards.and(guard, preferred);
    return both === NEVER ? guard : both;
  }

  /** Random inputs that satisfy `guard`. */
  inputs(guard: Guard = ALWAYS): bigint {
    return this.moves.guards.nearest(guard, this.rng.word(this.inputWidth));
  }

  /** True one time in `odds`. */
  chance(odds: number): boolean {
    return this.rng.below(odds) === 0;
  }

  shuffled<Item>(items: Item[]): Item[] {
    if (items.length < 2) return items;
    const ranked = items.map((item) => ({ item, rank: this.rng.bits() }));
    return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
  }
}
