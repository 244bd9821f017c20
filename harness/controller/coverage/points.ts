import { formatPosition, type Position } from '../../common/errors.js';
import type { Edge, PipelineIssue, FlipFlop, ExplicitJoin, Node, TokenGraph } from '../graph/graph.js';
import { markingKey, type Cycle, type Marking } from '../graph/stepper.js';
import { TRUE, formatCondition } from '../spec/condition.js';

/** A cover point: something that a run should make happen at least once. */
export type Point =
  | { readonly kind: 'rows'; readonly flipFlop: FlipFlop }
  | { readonly kind: 'edges'; readonly edge: Edge; readonly to: Node }
  /** Without `last`, all arms arrive together. */
  | { readonly kind: 'joins'; readonly explicitJoin: ExplicitJoin; readonly last?: number }
  | { readonly kind: 'pipelines'; readonly issue: PipelineIssue; readonly delayed: boolean };

export function describePoint(point: Point): string {
  const place = (text: string, at: Position): string => `${text} (${formatPosition(at)})`;
  switch (point.kind) {
    case 'rows':
      return place(`row ${point.flipFlop.name}`, point.flipFlop.at);
    case 'edges': {
      const { edge, to } = point;
      const when = edge.when === TRUE ? '' : ` when ${formatCondition(edge.when)}`;
      return place(`edge ${edge.from.name} -> ${to.name}${when}`, to.at);
    }
    case 'joins': {
      const arm = point.explicitJoin.arms[point.last ?? -1];
      return place(arm ? `join with ${arm.name} last` : 'join with all arms together', point.explicitJoin.fire.at);
    }
    case 'pipelines':
      return place(`pipeline ${point.delayed ? 'delayed' : 'at its dii'}`, point.issue.at);
  }
}

/** The points of a token graph, and which of them a cycle hits. */
export class Points {
  readonly all: Point[] = [];
  /** The points that can be hit when a node is high or an edge carries a token. */
  private readonly triggers = new Map<Node | Edge, Point[]>();

  constructor(graph: TokenGraph) {
    // What goes on inside a join is judged by the order of its arms.
    const held = new Set(graph.explicitJoins.flatMap(({ arms }) => arms.map((arm) => arm.held)));
    for (const node of graph.nodes) {
      if (node.kind === 'flipFlop' && node.row) this.add({ kind: 'rows', flipFlop: node }, [node]);
      if (node.kind === 'join' || node.kind === 'counter' || (node.kind === 'wire' && node.watches)) continue;
      for (const edge of node.edges) {
        const internal = held.has(edge.from) || (held.has(node) && edge.gate);
        if (!internal && !this.triggers.has(edge)) this.add({ kind: 'edges', edge, to: node }, [edge]);
      }
    }
    // Sorted by the arm that is last, so that one pass through a sequence of joins hits a point of each.
    const orders = graph.explicitJoins
      .filter(({ arms }) => arms.length > 1)
      .flatMap((explicitJoin) => [...explicitJoin.arms.keys(), undefined].map((last) => ({ explicitJoin, last })))
      .sort((a, b) => (a.last ?? Number.MAX_VALUE) - (b.last ?? Number.MAX_VALUE));
    for (const order of orders) this.add({ kind: 'joins', ...order }, [order.explicitJoin.fire]);
    for (const issue of graph.issues) {
      this.add({ kind: 'pipelines', issue, delayed: false }, issue.starts);
      if (issue.delays.length > 0) this.add({ kind: 'pipelines', issue, delayed: true }, issue.starts);
    }
  }

  /** `previous` is the cycle before, unless a reset lies between. */
  hitBy(cycle: Cycle, previous: Cycle | undefined): Point[] {
    const hits: Point[] = [];
    for (const trigger of [...cycle.high, ...cycle.carrying]) {
      for (const point of this.triggers.get(trigger) ?? []) if (isHit(point, cycle, previous)) hits.push(point);
    }
    return hits;
  }

  private add(point: Point, triggers: readonly (Node | Edge)[]): void {
    this.all.push(point);
    for (const trigger of triggers) this.triggers.set(trigger, [...(this.triggers.get(trigger) ?? []), point]);
  }
}

export function wasDelayed({ delays }: PipelineIssue, cycle: Cycle | undefined): boolean {
  return delays.some((edge) => cycle?.carrying.includes(edge));
}

/** The state as coverage sees it: the marking, and which pipelines were delayed in the cycle before. */
export function stateKey({ issues }: TokenGraph, marking: Marking, previous: Cycle | undefined): string {
  return `${markingKey(marking)}/${issues.map((issue) => +wasDelayed(issue, previous)).join('')}`;
}

function isHit(point: Point, { high }: Cycle, previous: Cycle | undefined): boolean {
  if (point.kind === 'pipelines') return wasDelayed(point.issue, previous) === point.delayed;
  if (point.kind !== 'joins') return true;
  return point.explicitJoin.arms.every(
    ({ held }, arm) => high.has(held) === (point.last !== undefined && arm !== point.last),
  );
}
