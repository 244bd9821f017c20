// The transitive closure of a token graph through its gates: where a token can go in one cycle, with which inputs.
import { ALWAYS, BddManager, NEVER, type Guard } from './bdd.js';
import type { Budget } from './budget.js';
import { isGate, type Edge, type Node, type TokenGraph } from './graph.js';
import { departuresOf } from './stepper.js';

/** A path that one token can take in one cycle, if other tokens allow it. A counter is assumed to allow any. */
export interface Move {
  readonly to: Node;
  readonly guard: Guard;
  /** The edges by which it enters joins. */
  readonly joins: readonly { readonly join: Node; readonly arm: Node }[];
  /** The gates that must be low. */
  readonly unless: readonly Node[];
}

export class Moves {
  readonly guards: BddManager;
  /** By node id: the moves to flip-flops. */
  readonly onward: readonly (readonly Move[])[];
  /** By node id: the moves to the wires that only one token may use: outputs, arms and alarms. */
  readonly touching: readonly (readonly Move[])[];
  private readonly approaches = new Map<Node, ReadonlyMap<Node, Guard>>();

  constructor(
    readonly graph: TokenGraph,
    private readonly budget: Budget,
  ) {
    this.guards = new BddManager(budget);
    const arms = new Set(graph.explicitJoins.flatMap((explicitJoin) => explicitJoin.arms.map(({ ready }) => ready)));
    this.onward = this.movesTo((node) => node.kind === 'flipFlop');
    this.touching = this.movesTo((node) => isGate(node) && (node.alarm || node.word.claims !== 0n || arms.has(node)));
  }

  /** The flip-flops whose token can take one of `edges` in the present cycle, each with the inputs that it needs. */
  approach(edges: readonly Edge[]): Map<Node, Guard> {
    const { guards } = this;
    const found = new Map<Node, Guard>();
    for (const { from, when } of edges) {
      for (const [flipFlop, before] of isGate(from) ? this.approachOf(from) : [[from, ALWAYS] as const]) {
        this.budget.spend(1);
        const guard = guards.and(before, guards.of(when));
        if (guard !== NEVER) found.set(flipFlop, guards.or(found.get(flipFlop) ?? NEVER, guard));
      }
    }
    return found;
  }

  private approachOf(gate: Node): ReadonlyMap<Node, Guard> {
    // In topological order, as a chain of wires can be too long for recursion.
    if (this.approaches.size === 0) {
      for (const each of this.graph.nodes.filter(isGate)) {
        this.approaches.set(each, new Map());
        this.approaches.set(each, this.approach(each.edges));
      }
    }
    return this.approaches.get(gate) ?? new Map();
  }

  private movesTo(wanted: (node: Node) => boolean): Move[][] {
    const departures = departuresOf(this.graph);
    const moves = this.graph.nodes.map((): Move[] => []);
    for (const node of this.graph.nodes.toReversed()) {
      const all = (departures[node.id] ?? []).flatMap(({ edge: { when, gate }, to }) => {
        const joins = to.kind === 'join' ? [{ join: to, arm: node }] : [];
        const unless = gate && !gate.is && isGate(gate.node) ? [gate.node] : [];
        const here: Move[] = wanted(to) ? [{ to, guard: ALWAYS, joins: [], unless: [] }] : [];
        return [...here, ...(isGate(to) ? (moves[to.id] ?? []) : [])].map((rest) => ({
          to: rest.to,
          guard: this.guards.and(this.guards.of(when), rest.guard),
          joins: joins.length > 0 ? [...joins, ...rest.joins] : rest.joins,
          unless: unless.length > 0 ? [...unless, ...rest.unless] : rest.unless,
        }));
      });
      this.budget.spend(all.length);
      moves[node.id] = this.merged(all.filter(({ guard }) => guard !== NEVER));
    }
    return moves;
  }

  /** Paths that differ only in their inputs are one move, unless a token could take both and so become two. */
  private merged(moves: Move[]): Move[] {
    if (moves.length < 2) return moves;
    const kept: Move[] = [];
    const places = new Map<string, number>();
    for (const move of moves) {
      const key = [move.to, ...move.joins.map(({ arm }) => arm), ...move.unless].map(({ id }) => id).join();
      const place = places.get(key) ?? -1;
      const twin = kept[place];
      if (!twin || this.guards.and(twin.guard, move.guard) !== NEVER) places.set(key, kept.push(move) - 1);
      else kept[place] = { ...move, guard: this.guards.or(twin.guard, move.guard) };
    }
    return kept;
  }
}
