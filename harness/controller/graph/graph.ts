// The token graph: a one-hot netlist that can be read as a Petri net, with flip-flops as its places.
import type { Position } from '../../common/errors.js';
import type { Condition } from '../spec/condition.js';
import type { Abort, Call, Par, Pipeline, Row, Word } from '../spec/model.js';
import type { SpecPorts } from '../spec/ports.js';

/** Carries a token while `from` is high, `when` holds, and `gate.node`, if any, has the level `gate.is`. */
export interface Edge {
  readonly from: Node;
  readonly when: Condition;
  readonly gate?: { readonly node: Node; readonly is: boolean };
}

/** The part of a step with several tokens that a node of a structured spec stands in. */
export interface Scope {
  readonly step: Par | Pipeline | Abort | Call;
  /** Which branch of a par. Otherwise 0 for the body, and -1 for the nodes that issue its tokens or watch it. */
  readonly branch: number;
  readonly parent?: Scope;
}

interface NodeBase {
  /** Its place in `TokenGraph.nodes`. */
  readonly id: number;
  /** For people: any text, and not unique. */
  readonly name: string;
  /** The edges that lead here. */
  readonly edges: readonly Edge[];
  /**
   * Driven in each cycle in which the node is high. On a wire it is a Mealy output. Its value has the bits that differ
   * from the resources' defaults.
   */
  readonly word: Word;
  readonly at: Position;
  readonly scope?: Scope;
}

/** A flip-flop: high in the cycle after one of its edges has carried a token. */
export interface FlipFlop extends NodeBase {
  readonly kind: 'flipFlop';
  readonly initial: boolean;
  /** Absent where it is no row of the ROM, but an arm of a join, a pipeline's timer or the like. */
  readonly row?: Row;
  /** Holds unless a stall around it freezes its token. */
  readonly running: Condition;
}

/** Takes no time: a `wire` is high while any of its edges carries a token, and a `join` while all do. */
export interface Gate extends NodeBase {
  readonly kind: 'wire' | 'join';
  /** On a wire that is low only when no token stays in this scope. */
  readonly watches?: Scope;
  /** On a wire that is high when a loop goes round without taking a cycle. Only a graph made for checking has any. */
  readonly alarm?: boolean;
  /** On a wire that two tokens must not reach together, though nothing reads it. It is for checking alone too. */
  readonly exclusive?: boolean;
}

/** Counts the clock edges on which a token arrives, from 0, and is high at `limit`. Only an edge's `gate` reads it. */
export interface Counter extends NodeBase {
  readonly kind: 'counter';
  readonly limit: number;
  /** Wins over `edges`. */
  readonly clear: readonly Edge[];
  /** The fewest cycles that a pass takes, if it counts those of a loop or the cycles of a timeout. */
  readonly passCycles?: number;
}

export type Node = FlipFlop | Gate | Counter;

/** An arm is `ready` while a token arrives or is `held`, and `fire` is high when all arms are ready. */
export interface ExplicitJoin {
  readonly fire: Node;
  readonly arms: readonly { readonly name: string; readonly ready: Node; readonly held: Node }[];
}

/** A pipeline's decisions after its first: the edges that start another token, and those that put it off a cycle. */
export interface PipelineIssue {
  readonly at: Position;
  readonly starts: readonly Edge[];
  readonly delays: readonly Edge[];
}

/** An abort or a timeout: the rows of its body, and the wire that is high when it cuts them short. */
export interface AbortSite {
  readonly step: Abort;
  readonly rows: readonly FlipFlop[];
  readonly fires: Node;
  /** Only a timeout has one. */
  readonly timer?: Counter;
}

/** A controller as tokens and gates. Its control word is the OR of the high nodes' words, XORed with the defaults. */
export interface TokenGraph extends SpecPorts {
  /** Flip-flops and counters, then wires and joins in topological order. */
  readonly nodes: readonly Node[];
  readonly explicitJoins: readonly ExplicitJoin[];
  readonly issues: readonly PipelineIssue[];
  readonly aborts: readonly AbortSite[];
}

export const isGate = (node: Node): node is Gate => node.kind === 'wire' || node.kind === 'join';

export const isFlipFlop = (node: Node): node is FlipFlop => node.kind === 'flipFlop';

/** The counter of a long `cycles`, `repeat` or `dii` or of a timeout, and not that of a pipeline's `times`. */
export const isLoopCounter = (node: Node): node is Counter & { readonly passCycles: number } =>
  node.kind === 'counter' && node.passCycles !== undefined;

/** The edges into a node, with those that clear a counter. */
export function edgesInto(node: Node): readonly Edge[] {
  return node.kind === 'counter' ? [...node.edges, ...node.clear] : node.edges;
}

/** A node's fan-in. */
export function sourcesOf(node: Node): Node[] {
  return edgesInto(node).flatMap(({ from, gate }) => (gate ? [from, gate.node] : [from]));
}

/** A scope and those around it, outermost first. */
export function scopesOf(scope: Scope | undefined): Scope[] {
  return scope ? [...scopesOf(scope.parent), scope] : [];
}

/** Gives a node new edges, which read `replace(source)` in place of each source. */
export function rewire(node: Node, replace: (source: Node) => Node): void {
  const rewired = (edges: readonly Edge[]): Edge[] =>
    edges.map(({ from, when, gate }) => ({
      from: replace(from),
      when,
      gate: gate && { ...gate, node: replace(gate.node) },
    }));
  Object.assign(node, { edges: rewired(node.edges) }, node.kind === 'counter' && { clear: rewired(node.clear) });
}
