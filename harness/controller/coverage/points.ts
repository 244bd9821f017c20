import { formatPosition, type Position } from '../../common/errors.js';
import { groups } from '../../common/lists.js';
import { ALWAYS, type Guard, NEVER } from '../graph/bdd.js';
import type { AbortSite, Edge, ExplicitJoin, FlipFlop, Node, PipelineIssue, TokenGraph } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import { type Cycle, type Marking, markingKey } from '../graph/stepper.js';
import { LONG_WAIT, type Wait } from '../graph/waits.js';
import { all, distinctAtomsOf, FALSE, formatCondition, TRUE } from '../spec/condition.js';
import { booleanDifference, type TestValue, testValuesOf } from './conditions.js';

/** A cover point that one cycle hits, with `rst` low and `en` high. */
export type CyclePoint =
  | { readonly kind: 'rows'; readonly flipFlop: FlipFlop }
  | { readonly kind: 'edges'; readonly edge: Edge; readonly to: Node }
  /** Without `last`, all arms arrive together. */
  | { readonly kind: 'joins'; readonly explicitJoin: ExplicitJoin; readonly last?: number }
  | { readonly kind: 'pipelines'; readonly issue: PipelineIssue; readonly delayed: boolean }
  /** An abort or a timeout cuts its body short while this row is active. */
  | { readonly kind: 'aborts'; readonly abort: AbortSite; readonly flipFlop: FlipFlop }
  /** A bit or a comparison has `value` and alone decides the condition of `edge`, whenever `probe` would carry a token. */
  | {
      readonly kind: 'conditions';
      readonly edge: Edge;
      readonly to: Node;
      readonly value: TestValue;
      readonly probe: Edge;
    };

/** A cover point: something that a run should make happen at least once. */
export type Point =
  | CyclePoint
  | { readonly kind: 'resets'; readonly flipFlop: FlipFlop; readonly en: boolean }
  | {
      readonly kind: 'stalls';
      readonly flipFlop: FlipFlop;
      readonly several: boolean;
      /** Whether its token would move with these inputs, or without `inputs` whether it would with any. */
      wouldMove(marking: Marking, inputs?: bigint): boolean;
    }
  /** One without flip-flops stands for all the waits of a controller that is too large to analyse. */
  | { readonly kind: 'waits'; readonly wait: Wait; readonly flipFlops: readonly Node[] };

export type PointOf<Kind extends Point['kind']> = Extract<Point, { kind: Kind }>;

export function isCyclePoint(point: Point): point is CyclePoint {
  return point.kind !== 'resets' && point.kind !== 'stalls' && point.kind !== 'waits';
}

const MAX_NAMES = 3;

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
    case 'aborts': {
      const { when, at } = point.abort.step;
      return place(`${when === FALSE ? 'timeout' : 'abort'} from row ${point.flipFlop.name}`, at);
    }
    case 'conditions': {
      const { value, edge, to } = point;
      return place(`${value.label} alone deciding edge ${edge.from.name} -> ${to.name}`, to.at);
    }
    case 'resets':
      return place(`reset in ${point.flipFlop.name} with en ${point.en ? 'high' : 'low'}`, point.flipFlop.at);
    case 'stalls':
      return place(
        `stall of ${point.several ? 'several cycles' : 'one cycle'} in ${point.flipFlop.name}`,
        point.flipFlop.at,
      );
    case 'waits': {
      const { flipFlops } = point;
      const names = flipFlops.slice(0, MAX_NAMES).map(({ name }) => name);
      const more = flipFlops.length > MAX_NAMES ? ` and ${flipFlops.length - MAX_NAMES} more` : '';
      if (!flipFlops[0]) return 'long waits, since the controller is too large to find them';
      return place(`wait of ${LONG_WAIT} cycles in ${names.join(', ')}${more}`, flipFlops[0].at);
    }
  }
}

/** The points of a token graph, and which of them a cycle hits. */
export class Points {
  readonly all: Point[] = [];
  /** The points that can be hit when a node is high or an edge carries a token. */
  private readonly triggers = new Map<Node | Edge, CyclePoint[]>();
  /** The other points, by the ids of their flip-flops. */
  private readonly byFlipFlop = new Map<number, Point[]>();

  /** Without `analysis`, a stall counts whatever its inputs, and waits count as missed. */
  constructor(graph: TokenGraph, analysis?: { readonly moves: Moves; readonly waits: readonly Wait[] }) {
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
    for (const abort of graph.aborts) {
      for (const flipFlop of abort.rows) this.add({ kind: 'aborts', abort, flipFlop }, [abort.fires]);
    }
    this.addConditions();
    const rows = this.all.flatMap((point) => (point.kind === 'rows' ? [point.flipFlop] : []));
    for (const flipFlop of rows) {
      for (const en of [true, false]) this.addAt({ kind: 'resets', flipFlop, en }, [flipFlop]);
    }
    for (const flipFlop of rows) {
      const guard = analysis ? leavingGuard(analysis.moves, flipFlop) : ALWAYS;
      const wouldMove = (marking: Marking, inputs?: bigint): boolean =>
        analysis?.moves.allows(guard, marking, inputs) ?? true;
      for (const several of [false, true]) this.addAt({ kind: 'stalls', flipFlop, several, wouldMove }, [flipFlop]);
    }
    for (const wait of analysis?.waits ?? [new Set<number>()]) {
      const flipFlops = [...wait].map((id) => graph.nodes[id] as Node);
      this.addAt({ kind: 'waits', wait, flipFlops }, flipFlops);
    }
  }

  private addConditions(): void {
    // The two sides of a branch are one decision.
    const decisions = groups(
      this.all.filter((point) => point.kind === 'edges'),
      ({ edge: { from, gate, when } }) =>
        [from.id, gate?.node.id, gate?.is, formatCondition(when.kind === 'not' ? when.operand : when)].join(),
    );
    for (const [{ edge, to }] of decisions) {
      for (const atom of distinctAtomsOf(edge.when)) {
        const decides = booleanDifference(edge.when, atom);
        for (const value of testValuesOf(atom)) {
          const probe = { ...edge, when: all([value.when, decides]) };
          this.add({ kind: 'conditions', edge, to, value, probe }, [edge.from]);
        }
      }
    }
  }

  /** The points of one kind that belong to the tokens of a marking. */
  at<Kind extends Point['kind']>(marking: Marking, kind: Kind): PointOf<Kind>[] {
    const found: Point[] = [];
    for (const id of marking.keys())
      for (const point of this.byFlipFlop.get(id) ?? []) if (point.kind === kind) found.push(point);
    return found as PointOf<Kind>[];
  }

  /** Those of `wanted` that a cycle hits. `previous` is the cycle before, unless a reset lies between. */
  hitBy(cycle: Cycle, previous: Cycle | undefined, wanted: ReadonlySet<unknown>): CyclePoint[] {
    const hits: CyclePoint[] = [];
    for (const trigger of [...cycle.high, ...cycle.carrying]) {
      for (const point of this.triggers.get(trigger) ?? [])
        if (wanted.has(point) && isHit(point, cycle, previous)) hits.push(point);
    }
    return hits;
  }

  private add(point: CyclePoint, triggers: readonly (Node | Edge)[]): void {
    this.all.push(point);
    for (const trigger of triggers) if (!this.triggers.get(trigger)?.push(point)) this.triggers.set(trigger, [point]);
  }

  private addAt(point: Point, flipFlops: readonly Node[]): void {
    this.all.push(point);
    for (const { id } of flipFlops) if (!this.byFlipFlop.get(id)?.push(point)) this.byFlipFlop.set(id, [point]);
  }
}

/** The inputs with which a token goes to another flip-flop, or disappears. Any inputs, for one that never does. */
export function leavingGuard({ guards, onward }: Moves, { id }: Node): Guard {
  const moves = onward[id] ?? [];
  const anyMove = moves.reduce((sum, { guard }) => guards.or(sum, guard), NEVER);
  const leaves = moves.reduce(
    (sum, { guard, to }) => (to.id === id ? sum : guards.or(sum, guard)),
    guards.not(anyMove),
  );
  return leaves === NEVER ? ALWAYS : leaves;
}

export function wasDelayed({ delays }: PipelineIssue, cycle: Cycle | undefined): boolean {
  return delays.some((edge) => cycle?.carrying.includes(edge));
}

/** The state as coverage sees it: the marking, and which pipelines were delayed in the cycle before. */
export function stateKey({ issues }: TokenGraph, marking: Marking, previous: Cycle | undefined): string {
  return `${markingKey(marking)}/${issues.map((issue) => +wasDelayed(issue, previous)).join('')}`;
}

function isHit(point: CyclePoint, { high, holds }: Cycle, previous: Cycle | undefined): boolean {
  if (point.kind === 'aborts') return high.has(point.flipFlop);
  if (point.kind === 'conditions') {
    const { gate, when } = point.probe;
    return (!gate || high.has(gate.node) === gate.is) && holds(when);
  }
  if (point.kind === 'pipelines') return wasDelayed(point.issue, previous) === point.delayed;
  if (point.kind !== 'joins') return true;
  return point.explicitJoin.arms.every(
    ({ held }, arm) => high.has(held) === (point.last !== undefined && arm !== point.last),
  );
}
