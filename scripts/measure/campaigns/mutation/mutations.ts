import { formatPosition } from '../../../../harness/common/errors.js';
import { isGate, type Edge, type Node, type TokenGraph } from '../../../../harness/controller/graph/graph.js';
import { formatCondition, not, TRUE } from '../../../../harness/controller/spec/condition.js';

export const KINDS = [
  'ROM bit',
  'stuck row',
  'inverted condition',
  'dropped edge',
  'join that forgets',
  'lost reset',
  'lost enable',
] as const;

/** One fault in a token graph. */
export interface Mutation {
  readonly kind: (typeof KINDS)[number];
  readonly description: string;
  readonly node: Node;
  /** What the node has in place of its own. */
  readonly change: Partial<Node>;
  /** In a cycle in which this node is low, the fault does nothing. Absent where it may act at any time. */
  readonly needs?: Node;
}

/** Every fault of every kind, not a sample. */
export function* mutationsOf(graph: TokenGraph): Generator<Mutation> {
  for (const node of graph.nodes) {
    const row = node.kind === 'flipFlop' && node.row;
    if (row || node.word.claims !== 0n) yield* flippedBits(graph, node);
    if (row) {
      const stuck = { kind: 'stuck row', node } as const;
      yield { ...stuck, description: `${nameOf(node)} stuck at 0`, change: { initial: false, edges: [] } };
      const edges = [{ from: node, when: TRUE }];
      yield { ...stuck, description: `${nameOf(node)} stuck at 1`, change: { initial: true, edges } };
    }
    if (!isGate(node)) {
      yield { kind: 'lost reset', description: `${nameOf(node)} ignores rst`, node, change: {} };
      yield { kind: 'lost enable', description: `${nameOf(node)} ignores en`, node, change: {} };
    }
    yield* changedEdges(node, 'edges', node.edges);
    if (node.kind === 'counter') yield* changedEdges(node, 'clear', node.clear);
  }
  for (const { held, ready } of graph.explicitJoins.flatMap(({ arms }) => arms)) {
    const description = `${nameOf(held)} is never set`;
    yield { kind: 'join that forgets', description, node: held, change: { edges: [] }, needs: ready };
  }
}

function* flippedBits({ resources }: TokenGraph, node: Node): Generator<Mutation> {
  for (const { name, offset, width } of resources) {
    for (let bit = 0; bit < width; bit++) {
      const word = { ...node.word, value: node.word.value ^ (1n << BigInt(offset + bit)) };
      yield { kind: 'ROM bit', description: `${name}[${bit}] of ${nameOf(node)}`, node, change: { word }, needs: node };
    }
  }
}

function* changedEdges(node: Node, list: 'edges' | 'clear', edges: readonly Edge[]): Generator<Mutation> {
  for (const [index, edge] of edges.entries()) {
    const { from, when, gate } = edge;
    const description = `${from.name} to ${nameOf(node)} when ${formatCondition(when)}`;
    // A join that has lost an edge fires without it.
    const needs = node.kind === 'join' ? undefined : from;
    yield { kind: 'dropped edge', description, node, change: { [list]: edges.toSpliced(index, 1) }, needs };

    const inverted = { kind: 'inverted condition', node, needs: from } as const;
    if (when.kind !== 'constant') {
      yield { ...inverted, description, change: { [list]: edges.with(index, { ...edge, when: not(when) }) } };
    }
    if (gate) {
      const change = { [list]: edges.with(index, { ...edge, gate: { ...gate, is: !gate.is } }) };
      yield { ...inverted, description: `${description}, its gate ${gate.node.name}`, change };
    }
  }
}

function nameOf({ name, at }: Node): string {
  return `${name} (${formatPosition(at)})`;
}
