// The transitive closure of a token graph through its gates: where a token can go in one cycle, with which inputs.
import { maskOf } from '../../vectors/ports.js';
import { compare, slice } from '../spec/comparison.js';
import { inputWidth, type Resource, valueFrom } from '../spec/ports.js';
import { readPort } from '../spec/reads.js';
import { ALWAYS, BddManager, type Guard, NEVER } from './bdd.js';
import type { Budget } from './budget.js';
import { type Edge, isGate, type Node, type TokenGraph } from './graph.js';
import { departuresOf, type Marking } from './stepper.js';

/** A path that one token can take in one cycle, if other tokens and counters allow it. */
export interface Move {
  readonly to: Node;
  readonly guard: Guard;
  /** The edges by which it enters joins. */
  readonly joins: readonly { readonly join: Node; readonly arm: Node }[];
  /** The gates and counters that must be low. */
  readonly unless: readonly Node[];
  /** Those that must be high, or that the move itself raises. */
  readonly given: readonly Node[];
}

export const stayingAt = (to: Node): Move => ({ to, guard: ALWAYS, joins: [], unless: [], given: [] });

export class Moves {
  readonly guards: BddManager;
  /** By node id: the moves to flip-flops. */
  readonly onward: readonly (readonly Move[])[];
  /** By node id: the moves to the wires that only one token may use: outputs, arms and alarms. */
  readonly touching: readonly (readonly Move[])[];
  private readonly readGuards = new Map<string, Guard>();
  private readonly approaches = new Map<Node, ReadonlyMap<Node, Guard>>();

  constructor(
    readonly graph: TokenGraph,
    private readonly budget: Budget,
  ) {
    this.guards = new BddManager(budget);
    const arms = new Set(graph.explicitJoins.flatMap((explicitJoin) => explicitJoin.arms.map(({ ready }) => ready)));
    this.onward = this.movesTo((node) => node.kind === 'flipFlop');
    this.touching = this.movesTo(
      (node) => isGate(node) && (node.alarm || node.exclusive || node.word.claims !== 0n || arms.has(node)),
    );
  }

  /** Holds where conditions read `resource` as it is in a token graph's word. */
  reads(resource: Resource, flips: bigint): Guard {
    const value = valueFrom(resource, flips);
    const key = `${resource.name} ${value}`;
    const guard =
      this.readGuards.get(key) ?? this.guards.of(compare(slice(readPort(this.graph, resource)), '==', value));
    this.readGuards.set(key, guard);
    return guard;
  }

  /** What conditions read while a row is active, as far as that row decides it. */
  readsIn({ word }: Node): Guard {
    const named = (this.graph.reads ?? []).filter((resource) => word.claims & maskOf(resource));
    return named.reduce((guard, resource) => this.guards.and(guard, this.reads(resource, word.value)), ALWAYS);
  }

  /** All that conditions read in a marking. */
  readsAt(marking: Marking): Guard {
    const { nodes, reads } = this.graph;
    if (!reads) return ALWAYS;
    const flips = [...marking.keys()].reduce((word, id) => word | (nodes[id] as Node).word.value, 0n);
    return reads.reduce((guard, resource) => this.guards.and(guard, this.reads(resource, flips)), ALWAYS);
  }

  /** Whether `guard` holds in a marking with these inputs, or without `inputs` whether it does with any. */
  allows(guard: Guard, marking: Marking, inputs?: bigint): boolean {
    const here = this.guards.and(guard, this.readsAt(marking));
    if (here === NEVER || inputs === undefined) return here !== NEVER;
    return BigInt.asUintN(inputWidth(this.graph), this.guards.nearest(here, inputs)) === inputs;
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
    const gating = new Set(this.graph.nodes.flatMap(({ edges }) => edges.map(({ gate }) => gate?.node)));
    for (const node of this.graph.nodes.toReversed()) {
      const all = (departures[node.id] ?? []).flatMap(({ edge: { when, gate }, to }) => {
        const joins = to.kind === 'join' ? [{ join: to, arm: node }] : [];
        const unless = gate && !gate.is ? [gate.node] : [];
        const given = [...(gate?.is ? [gate.node] : []), ...(gating.has(node) ? [node] : [])];
        const here = wanted(to) ? [stayingAt(to)] : [];
        return [...here, ...(isGate(to) ? (moves[to.id] ?? []) : [])].map((rest) => ({
          to: rest.to,
          guard: this.guards.and(this.guards.of(when), rest.guard),
          joins: joins.length > 0 ? [...joins, ...rest.joins] : rest.joins,
          unless: unless.length > 0 ? [...unless, ...rest.unless] : rest.unless,
          given: given.length > 0 ? [...given, ...rest.given] : rest.given,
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
      const key = [[move.to], move.joins.map(({ arm }) => arm), move.unless, move.given]
        .map((nodes) => nodes.map(({ id }) => id))
        .join('/');
      const place = places.get(key) ?? -1;
      const twin = kept[place];
      if (!twin || this.guards.and(twin.guard, move.guard) !== NEVER) places.set(key, kept.push(move) - 1);
      else kept[place] = { ...move, guard: this.guards.or(twin.guard, move.guard) };
    }
    return kept;
  }
}
