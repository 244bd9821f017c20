import type { Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { all, type Condition, FALSE, not, TRUE } from '../spec/condition.js';
import { EMPTY_WORD, type Row, type Word } from '../spec/model.js';
import { allResources, defaultWord, type SpecPorts } from '../spec/ports.js';
import {
  type AbortSite,
  type Counter,
  type Edge,
  type ExplicitJoin,
  type FlipFlop,
  type Gate,
  isFlipFlop,
  isGate,
  type Node,
  type PipelineIssue,
  type Scope,
  sourcesOf,
  type TokenGraph,
} from './graph.js';
import { topologicalOrder, withoutRedundantWires } from './simplify.js';

/** The ways by which a token can come to some point: edges that have no target yet. */
export type Flow = readonly Edge[];

/** The tokens that leave a step at a clock edge, and those that stay in it. */
export interface Exits {
  readonly finish: Flow;
  readonly stay: Flow;
}

/**
 * The exits of a step. A token that passes without taking a cycle is not in `finish`: the caller routes it
 * past, when `instant` holds. So no gate leads from a step's entry to its exit, and a join can fire and fork again on
 * one clock edge without a combinational loop.
 */
export interface Lowered extends Exits {
  readonly instant: Condition;
}

/** All that moves in a body comes from its flip-flops, so a stall need only hold those back. */
export const flowFrom = (from: Node): Flow => guarded([{ from, when: TRUE }], isFlipFlop(from) ? from.running : TRUE);

export function guarded(flow: Flow, condition: Condition): Flow {
  return flow.map((edge) => ({ ...edge, when: all([edge.when, condition]) })).filter(({ when }) => when !== FALSE);
}

export function gated(from: Node, node: Node, is: boolean): Flow {
  return flowFrom(from).map((edge) => ({ ...edge, gate: { node, is } }));
}

interface CountedLoop {
  readonly top: Node;
  readonly bottom: Node;
  readonly times: number;
  readonly passCycles: number;
  readonly skip?: Condition;
}

/** A longer product than this gets a wire of its own, so that conditions do not pile up along a sequence. */
const MAX_GUARD_LENGTH = 3;

export class GraphBuilder {
  /** Given to the nodes that are made from now on. */
  scope?: Scope;
  running: Condition = TRUE;
  readonly issues: PipelineIssue[] = [];
  readonly aborts: AbortSite[] = [];
  private readonly explicitJoins: ExplicitJoin[] = [];
  private readonly nodes: Node[] = [];

  within<Result>(scope: Scope, build: () => Result): Result {
    this.scope = scope;
    const result = build();
    this.scope = scope.parent;
    return result;
  }

  /** Gives the nodes that `build` makes beside its result. */
  collecting<Result>(build: () => Result): [Result, Node[]] {
    const { length } = this.nodes;
    const result = build();
    return [result, this.nodes.slice(length)];
  }

  row(row: Row, initial: boolean): FlipFlop {
    return Object.assign(this.flipFlop(row.name, row.at), { word: row.word, initial, row });
  }

  flipFlop(name: string, at: Position, flow: Flow = []): FlipFlop {
    return this.add({ ...this.common(name, at, flow), kind: 'flipFlop', initial: false, running: this.running });
  }

  wire(
    name: string,
    at: Position,
    flow: Flow = [],
    extra: Partial<Pick<Gate, 'word' | 'watches' | 'alarm' | 'exclusive' | 'scope'>> = {},
  ): Gate {
    return this.add({ ...this.common(name, at, flow), kind: 'wire', ...extra });
  }

  join(name: string, at: Position, inputs: readonly Node[]): Gate {
    return this.add({ ...this.common(name, at, inputs.flatMap(flowFrom)), kind: 'join' });
  }

  /** Makes a counter that lets the tokens of `from` go round `limit` times, and then out. */
  counter(name: string, at: Position, from: Node, limit: number): Counter & { clear: Edge[] } {
    const clear: Edge[] = [];
    const counter = this.add({ ...this.common(name, at, []), kind: 'counter', limit, clear });
    clear.push(...gated(from, counter, true));
    return counter;
  }

  /** Sends a token at `bottom` back to `top` until it has made `times` passes, or `skip` lets it leave early. */
  countedLoop(
    name: string,
    { top, bottom, times, passCycles, skip = FALSE }: CountedLoop,
  ): Record<'again' | 'done', Flow> & { counter: Counter } {
    const counter = Object.assign(this.counter(name, top.at, bottom, times - 1), { passCycles });
    const early = gated(bottom, counter, false);
    const again = guarded(early, not(skip));
    for (const target of [top, counter]) this.connect(again, target);
    counter.clear.push(...guarded(early, skip));
    return { counter, again, done: [...gated(bottom, counter, true), ...guarded(early, skip)] };
  }

  /** A token comes to an arm by `ready`, and waits in `held` unless the join fires. */
  explicitJoin(name: string, at: Position, names: readonly string[], scopeOf?: (arm: number) => Scope): ExplicitJoin {
    const outer = this.scope;
    const arms = names.map((arm, index) => {
      this.scope = scopeOf?.(index);
      const held = this.flipFlop(`${name}_${arm}_held`, at);
      return { name: arm, held, ready: this.wire(`${name}_${arm}_ready`, at, flowFrom(held)) };
    });
    this.scope = outer;
    const readies = arms.map(({ ready }) => ready);
    const fire = this.join(`${name}_fires`, at, readies);
    for (const { held, ready } of arms) this.connect(gated(ready, fire, false), held);
    this.explicitJoins.push({ fire, arms });
    return { fire, arms };
  }

  connect(flow: Flow, to: Node): void {
    for (const edge of flow) (to.edges as Edge[]).push(edge);
  }

  /** The same tokens as one short edge, for a flow that is about to be used more than once. */
  bundle(flow: Flow, name: string, at: Position): Flow {
    const long = flow.some(({ when }) => when.kind === 'and' && when.operands.length > MAX_GUARD_LENGTH);
    return flow.length > 1 || long ? flowFrom(this.wire(name, at, flow)) : flow;
  }

  /** Sorts the nodes and removes dead logic: what no row and no output depends on, unless a check needs it. */
  finish({ name, inputs, resources, internals, reads }: SpecPorts, forChecking: boolean): TokenGraph {
    // A token that no output depends on can still overtake another, or overrun a join.
    const checked = (node: Node): boolean => node.kind !== 'wire' || node.alarm === true || node.exclusive === true;
    const matters = (node: Node): boolean => node.word.claims !== 0n || 'row' in node || (forChecking && checked(node));
    const live = new Set(this.nodes.filter(matters));
    for (const node of live) for (const source of sourcesOf(node)) live.add(source);
    const kept = this.nodes.filter((node) => live.has(node));
    const aborts = this.aborts.filter(({ fires }) => live.has(fires));
    const nodes = withoutRedundantWires(
      [...kept.filter((node) => !isGate(node)), ...topologicalOrder(kept.filter(isGate))],
      aborts.map(({ fires }) => fires),
    );
    const defaults = defaultWord({ resources: allResources({ resources, internals }) });
    const flips = ({ value, claims }: Word): Word => ({ value: value ^ (defaults & claims), claims });
    nodes.forEach((node, id) => Object.assign(node, { id, word: flips(node.word) }));
    const explicitJoins = this.explicitJoins.filter(({ fire }) => live.has(fire));
    const issues = this.issues.filter(({ starts }) => starts.some(({ from }) => live.has(from)));
    return { name, inputs, resources, internals, reads, nodes, explicitJoins, issues, aborts };
  }

  private common(name: string, at: Position, flow: Flow): Omit<Gate, 'kind'> {
    return { id: this.nodes.length, name, edges: [...flow], word: EMPTY_WORD, at, scope: this.scope };
  }

  private add<Added extends Node>(node: Added): Added {
    checkLimit('gates', this.nodes.push(node), node.at);
    return node;
  }
}
