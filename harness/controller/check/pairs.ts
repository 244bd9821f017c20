// Pair analysis: the structural concurrency relation of a Petri net, as a least fixed point over pairs of flip-flops,
// with BDD guards on the moves. A conflict, a collision or an overrun takes two tokens, so this over-approximates them
// all without building the product of the threads.
import { ALWAYS, type Guard, NEVER } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import { isFlipFlop, isGate, type Node, type Scope, scopesOf } from '../graph/graph.js';
import { type Move, type Moves, stayingAt } from '../graph/moves.js';
import type { Controller } from '../spec/model.js';
import { canInterfere, emitsMayConflict } from './structural.js';

/** Two flip-flops that may be high together, and one way in which that comes about. */
export interface Pair {
  readonly first: Node;
  /** The same as `first` for a single token. */
  readonly second: Node;
  /** The inputs of the cycle before, and what was high then. */
  readonly guard: Guard;
  readonly before?: Pair;
}

/** A hazard that may follow from `pair` with inputs in `guard`. Other tokens or a counter may rule it out. */
export interface PairHazard {
  readonly pair: Pair;
  readonly guard: Guard;
  /** The nodes at which it would happen, which may be outside the step that the tokens are in now. */
  readonly sites: readonly [Node, Node];
}

/** In a structured spec, it pairs only the tokens of steps that are not safe by their structure. */
export function pairAnalysis({ spec, schedule }: Controller, moves: Moves, budget: Budget): PairAnalysis {
  if (spec.form === 'graph' || (spec.form === 'flow' && emitsMayConflict(spec.flow)))
    return new PairAnalysis(moves, budget);
  const known = new Map<Scope['step'], boolean>();
  const tracks = ({ step, parent }: Scope): boolean => {
    const inTrackedPipeline = (): boolean =>
      scopesOf(parent).some((outer) => outer.step.kind === 'pipeline' && tracks(outer));
    if (!known.has(step)) known.set(step, canInterfere(step, schedule) || inTrackedPipeline());
    return known.get(step) === true;
  };
  return new PairAnalysis(moves, budget, tracks);
}

export class PairAnalysis {
  /** Complete once `run` is: no other flip-flop is ever high. */
  readonly reached = new Set<Node>();
  private readonly pairs = new Set<number>();
  private readonly scopes: Scope[][];
  private readonly tracked: boolean[];
  private readonly suppliers = new Map<Node, ReadonlyMap<Node, Guard>>();
  private queue: Pair[] = [];
  /** The pairs to try again: each has a move through a join whose other arms are not yet known to fill. */
  private waiting = new Set<Pair>();

  /** In a structured spec, only tokens that meet inside a step for which `tracks` is true are paired. */
  constructor(
    private readonly moves: Moves,
    private readonly budget: Budget,
    private readonly tracks?: (scope: Scope) => boolean,
  ) {
    this.scopes = moves.graph.nodes.map(({ scope }) => scopesOf(scope));
    this.tracked = this.scopes.map((scopes) => !tracks || scopes.some(tracks));
  }

  *run(): Generator<PairHazard> {
    const initial = this.moves.graph.nodes.filter((node) => isFlipFlop(node) && node.initial);
    for (const first of initial) for (const second of initial) this.add({ first, second, guard: ALWAYS });
    for (let known = -1; known < this.pairs.size;) {
      known = this.pairs.size;
      this.queue = [...this.waiting, ...this.queue];
      this.waiting = new Set();
      while (this.queue.length > 0) for (const pair of this.queue.splice(0)) yield* this.expand(pair);
    }
  }

  /** Runs to the fixed point, for a caller that wants only the relation. */
  finish(): this {
    const hazards = this.run();
    while (!hazards.next().done);
    return this;
  }

  /** False where two flip-flops are proven never to be high together. */
  together(a: Node, b: Node): boolean {
    const relation = this.relation(a, b);
    if (relation === 'tracked' || a === b) return this.pairs.has(this.key(a, b));
    return relation === 'independent' && this.reached.has(a) && this.reached.has(b);
  }

  private relation(a: Node, b: Node): 'tracked' | 'independent' | 'exclusive' {
    if (!this.tracks) return 'tracked';
    let relation: 'independent' | 'exclusive' = 'exclusive';
    for (const [depth, scope] of (this.scopes[a.id] ?? []).entries()) {
      const other = this.scopes[b.id]?.[depth];
      if (other?.step !== scope.step) break;
      if (other === scope && (scope.step.kind !== 'pipeline' || scope.branch < 0)) continue;
      if (this.tracks(scope)) return 'tracked';
      relation = 'independent';
      if (other !== scope) break;
    }
    return relation;
  }

  private key(a: Node, b: Node): number {
    return Math.min(a.id, b.id) * this.scopes.length + Math.max(a.id, b.id);
  }

  private add(pair: Pair): void {
    const { first, second } = pair;
    const key = this.key(first, second);
    if (this.pairs.has(key) || (first !== second && this.relation(first, second) !== 'tracked')) return;
    this.pairs.add(key);
    this.reached.add(first).add(second);
    this.queue.push(pair);
  }

  private expand(pair: Pair): PairHazard[] {
    const hazards: PairHazard[] = [];
    const report = (one: Move, other: Move): void => {
      const guard = this.allowed(pair, one, other);
      if (guard !== NEVER) hazards.push({ pair, guard, sites: [one.to, other.to] });
    };
    const { first, second } = pair;
    const { onward, touching } = this.moves;
    if (first === second) {
      for (const move of onward[first.id] ?? []) {
        const guard = this.allowed(pair, move, move);
        if (guard !== NEVER) this.add({ first: move.to, second: move.to, guard, before: pair });
      }
      for (const move of touching[first.id] ?? []) if (isGate(move.to) && move.to.alarm) report(move, move);
    }

    const paired = (node: Node): Move[] => (onward[node.id] ?? []).filter(({ to }) => this.tracked[to.id]);
    this.combine(pair, paired, (one, other) => {
      if (one.to === other.to) return report(one, other);
      const guard = this.allowed(pair, one, other);
      if (guard !== NEVER) this.add({ first: one.to, second: other.to, guard, before: pair });
    });
    if (!this.tracked[first.id]) return hazards;
    const used = (node: Node): Move[] => [stayingAt(node), ...(touching[node.id] ?? [])];
    this.combine(pair, used, (one, other) => {
      if (one.to === other.to || (one.to.word.claims & other.to.word.claims) !== 0n) report(one, other);
    });
    return hazards;
  }

  /** Visits each two moves that are made by two tokens. Moves that merge in a join are one token from there on. */
  private combine(
    { first, second }: Pair,
    movesOf: (node: Node) => Move[],
    visit: (one: Move, other: Move) => void,
  ): void {
    const ones = movesOf(first);
    const others = first === second ? ones : movesOf(second);
    this.budget.spend((ones.length * others.length) / 4);
    ones.forEach((one, index) => {
      for (const other of first === second ? others.slice(index + 1) : others) {
        const merge = one.joins.some(({ join, arm }) =>
          other.joins.some((each) => each.join === join && (first !== second || each.arm !== arm)),
        );
        if (!merge) visit(one, other);
      }
    });
  }

  /** The inputs with which the pair's first token can make one move while its second makes the other. */
  private allowed(pair: Pair, one: Move, other: Move): Guard {
    const { guards } = this.moves;
    let guard = guards.and(one.guard, other.guard);
    // This is how two threads that read each other's resources are proven to take turns.
    if (this.moves.graph.reads) guard = guards.and(guard, this.readsDuring(pair));
    if (guard === NEVER || this.blocks(pair.second, other, one) || this.blocks(pair.first, one, other)) return NEVER;
    for (const { join, arm } of one === other ? one.joins : [...one.joins, ...other.joins]) {
      for (const { from } of join.edges) {
        if (from !== arm) guard = guards.and(guard, this.readyGuard(from, pair));
        if (guard !== NEVER) continue;
        this.waiting.add(pair);
        return NEVER;
      }
    }
    return guard;
  }

  /** Rows that name one resource have a conflict, which no guard may hide. */
  private readsDuring({ first, second }: Pair): Guard {
    const { moves } = this;
    return moves.guards.and(
      moves.readsIn(first),
      first.word.claims & second.word.claims ? ALWAYS : moves.readsIn(second),
    );
  }

  /** Whether `move` raises a gate that `blocked` needs low, as by firing a join or by staying in a pipeline. */
  private blocks(flipFlop: Node, move: Move, blocked: Move): boolean {
    if (blocked.unless.length === 0) return false;
    const stays = move !== blocked && this.moves.onward[flipFlop.id]?.includes(move);
    return blocked.unless.some(
      (gate) =>
        move.given.includes(gate) ||
        (stays && isGate(gate) && this.scopes[flipFlop.id]?.some((scope) => scope === gate.watches)),
    );
  }

  /** The inputs with which an arm can be ready while the pair is high. */
  private readyGuard(arm: Node, { first, second }: Pair): Guard {
    let suppliers = this.suppliers.get(arm);
    if (!suppliers) this.suppliers.set(arm, (suppliers = this.moves.approach(arm.edges)));
    this.budget.spend(suppliers.size / 4);
    let guard = NEVER;
    for (const [flipFlop, inputs] of suppliers) {
      if (this.together(flipFlop, first) && this.together(flipFlop, second))
        guard = this.moves.guards.or(guard, inputs);
    }
    return guard;
  }
}
