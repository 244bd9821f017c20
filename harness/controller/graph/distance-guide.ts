// Distance-guided simulation: each token greedily takes the move that is nearest to a goal. Distances ignore joins and
// counters, so a goal may take longer than they say, or never be reached.

import { Rng } from '../../common/rng.js';
import { inputWidth } from '../spec/ports.js';
import { ALWAYS, type Guard, NEVER } from './bdd.js';
import type { Budget } from './budget.js';
import { type Edge, type ExplicitJoin, isLoopCounter, type Node, scopesOf } from './graph.js';
import type { Moves } from './moves.js';
import { type Marking, Stepper } from './stepper.js';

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
    const { guards } = this.moves;
    const arrival = [...marking.keys()].reduce((guard, id) => guards.or(guard, arrivals.get(id) ?? NEVER), NEVER);
    return guards.and(arrival, this.moves.readsAt(marking));
  }

  /** Whether a loop counter, which `arrival` does not see, keeps a join from firing now. */
  isCounting(marking: Marking, guard: Guard, join: Node): boolean {
    return this.counting?.step(marking, this.moves.guards.nearest(guard, 0n)).high.has(join) === false;
  }

  /** `guard`, narrowed so that as many tokens as possible come nearer. Where they disagree, a random one wins. */
  follow({ arrivals, distances }: DistanceMap, marking: Marking, guard: Guard = ALWAYS): Guard {
    this.budget.spend(marking.size / 8);
    guard = this.prefer(guard, this.moves.readsAt(marking));
    const remaining = (to: Node): number => distances.get(to.id) ?? Infinity;
    const { leading, lingering } = this.weighAborts(
      [...marking.keys()].map((id) => this.moves.graph.nodes[id]!),
      remaining,
    );
    for (const { id } of this.shuffled(leading.filter((token) => distances.has(token.id)))) {
      const options = this.shuffled((this.moves.onward[id] ?? []).filter(({ to }) => remaining(to) < Infinity));
      const best = options.sort((a, b) => remaining(a.to) - remaining(b.to)).map((move) => move.guard);
      const chosen = [arrivals.get(id) ?? NEVER, ...best].find((each) => this.moves.guards.and(guard, each) !== NEVER);
      guard = this.prefer(guard, chosen ?? NEVER);
    }
    return lingering.reduce((narrowed, token) => this.linger(token, narrowed), guard);
  }

  /** The token that watches an abort's body pulls against those in it. Whichever is nearer to the goal leads. */
  private weighAborts(tokens: Node[], remaining: (node: Node) => number): Record<'leading' | 'lingering', Node[]> {
    let [leading, lingering] = [tokens, [] as Node[]];
    for (const watcher of tokens.filter(({ scope }) => scope?.step.kind === 'abort' && scope.branch < 0)) {
      const inBody = (token: Node): boolean =>
        token !== watcher && scopesOf(token.scope).some(({ step }) => step === watcher.scope?.step);
      const body = tokens.filter(inBody);
      const leads = body.every((token) => remaining(watcher) < remaining(token));
      leading = leading.filter((token) => (leads ? !inBody(token) : token !== watcher));
      if (leads) lingering = [...lingering, ...body];
    }
    return { leading, lingering };
  }

  /** `guard`, narrowed so that a token stays where it is, or else in the body, as a timeout needs to run out. */
  linger(token: Node, guard: Guard = ALWAYS): Guard {
    const moves = this.moves.onward[token.id] ?? [];
    // Only a token that stays in the body can be cut short by the timer. One that ends it and enters again cannot.
    const timed = moves.filter(({ unless }) => unless.some(isLoopCounter));
    const preferred = [...timed.filter(({ to }) => to === token), ...this.shuffled(timed)];
    return preferred.reduce((narrowed, move) => this.prefer(narrowed, move.guard), guard);
  }

  /** A soft constraint: `guard` and `preferred` where both can hold, and otherwise `guard` alone. */
  prefer(guard: Guard, preferred: Guard): Guard {
    const both = this.moves.guards.and(guard, preferred);
    return both === NEVER ? guard : both;
  }

  /** Inputs that satisfy `guard` in a marking, as far as inputs can. They are as near to `wished` as that allows. */
  inputs(marking: Marking, guard: Guard = ALWAYS, wished = this.rng.word(this.inputWidth)): bigint {
    const possible = this.prefer(guard, this.moves.readsAt(marking));
    return BigInt.asUintN(this.inputWidth, this.moves.guards.nearest(possible, wished));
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
