import type { CoverageReport, Tally } from '../../vectors/coverage-report.js';
import type { Vector } from '../../vectors/vector.js';
import { edgesInto, isGate, type TokenGraph } from '../graph/graph.js';
import { type Cycle, type Marking, markingCounters, Stepper } from '../graph/stepper.js';
import { LONG_WAIT } from '../graph/waits.js';
import { accelerated } from '../reference/acceleration.js';
import { supportOf } from '../spec/condition.js';
import type { Controller } from '../spec/model.js';
import { coverageModel, type CoverageModel } from './model.js';
import { describePoint, type Point, type PointOf, stateKey } from './points.js';
import { findUnreachable } from './reachability.js';

/** A state with its transitions so far. One that is taken again hits nothing new, so a long run mostly looks them up. */
interface State {
  readonly marking: Marking;
  readonly previous?: Cycle;
  /** The inputs that matter here. The others are masked out of the keys of `transitions`. */
  readonly support: bigint;
  /** Those that hold a token. */
  readonly waits: readonly PointOf<'waits'>[];
  readonly transitions: Map<bigint, Transition>;
}

interface Transition {
  readonly to: State;
  /** The waits that get a token, and those that lose theirs. */
  readonly entered: readonly Point[];
  readonly left: readonly Point[];
}

/** Counts the tokens of each state, and one for each transition. */
const MAX_CACHED = 500_000;

/** Watches vectors, and tells what they made the controller do. */
export class Coverage {
  readonly graph: TokenGraph;
  private readonly model: CoverageModel;
  private readonly stepper: Stepper;
  private readonly supports: readonly bigint[];
  private readonly open: Set<Point>;
  private readonly states = new Map<string, State>();
  private readonly start: State;
  private present: State;
  private cached = 0;
  /** Counts the cycles with `rst` low and `en` high. */
  private clock = 0;
  /** When each wait last got a token. Those of the initial state are absent until then, and count from `resetAt`. */
  private readonly enteredAt = new Map<Point, number>();
  private resetAt = 0;
  /** A reset, a stall or the end of a wait can only show in a later cycle, so it counts once there is one. */
  private pending: Point[] = [];
  private stallLength = 0;
  /** The stall points whose token would have moved in the present stall. */
  private readonly heldBack = new Set<PointOf<'stalls'>>();

  constructor(controller: Controller) {
    this.model = coverageModel(controller);
    this.graph = this.model.graph;
    this.stepper = new Stepper(this.graph);
    this.supports = supportsOf(this.graph);
    this.open = new Set(this.model.points.all);
    this.present = this.start = this.stateOf(this.stepper.initial);
  }

  /** What has not happened so far, whether or not it can. */
  get uncovered(): ReadonlySet<Point> {
    return this.open;
  }

  observe({ first, inputs, rst, en = true }: Vector): void {
    if (this.open.size === 0) return;
    if (first) this.reset([]);
    if (rst) this.reset(this.pointsHere('resets').filter((point) => point.en === en));
    else if (en) this.advance(inputs);
    else {
      this.stallLength++;
      for (const point of this.pointsHere('stalls'))
        if (point.wouldMove(this.present.marking, inputs)) this.heldBack.add(point);
    }
  }

  /** The periods that are skipped repeat one that was seen, so they hit nothing new. They do lengthen waits. */
  hold(inputs: bigint, cycles: number): void {
    if (this.open.size === 0) return;
    const start = this.clock;
    const step = (): Marking => {
      this.advance(inputs);
      return this.present.marking;
    };
    for (const { state, cycle, period } of accelerated(
      markingCounters(this.graph),
      this.present.marking,
      step,
      cycles,
    )) {
      if (period === undefined) continue;
      const skipped = start + cycle - this.clock;
      for (const [wait, at] of this.enteredAt) if (at > this.clock - period) this.enteredAt.set(wait, at + skipped);
      [this.present, this.clock] = [this.stateOf(state, this.present.previous), start + cycle];
    }
  }

  private pointsHere<Kind extends 'resets' | 'stalls'>(kind: Kind): PointOf<Kind>[] {
    return this.model.points.at(this.present.marking, kind).filter((point) => this.open.has(point));
  }

  private reset(pending: Point[]): void {
    [this.present, this.pending, this.resetAt, this.stallLength] = [this.start, pending, this.clock, 0];
    this.heldBack.clear();
  }

  private advance(inputs: bigint): void {
    if (this.pending.length > 0 || this.stallLength > 0) this.closePending();
    const from = this.present;
    const key = inputs & from.support;
    const { to, entered, left } = from.transitions.get(key) ?? this.step(from, key);
    this.present = to;
    this.clock++;
    for (const wait of entered) this.enteredAt.set(wait, this.clock);
    for (const wait of left) {
      if (this.clock - Math.max(this.enteredAt.get(wait) ?? 0, this.resetAt) > LONG_WAIT) this.pending.push(wait);
    }
  }

  private closePending(): void {
    for (const point of this.pending) this.open.delete(point);
    for (const point of this.heldBack) if (point.several === this.stallLength > 1) this.open.delete(point);
    [this.pending, this.stallLength] = [[], 0];
    this.heldBack.clear();
  }

  private step({ marking, previous, waits, transitions }: State, inputs: bigint): Transition {
    const cycle = this.stepper.step(marking, inputs);
    const hits = this.model.points.hitBy(cycle, previous, this.open);
    for (const point of hits) this.open.delete(point);
    const key = stateKey(this.graph, cycle.next, cycle);
    const known = this.states.get(key);
    const state = known ?? this.stateOf(cycle.next, cycle);
    const entered = state.waits.filter((wait) => !waits.includes(wait));
    const transition = { to: state, entered, left: waits.filter((wait) => !state.waits.includes(wait)) };
    if (this.cached > MAX_CACHED) return transition;
    this.cached += known ? 1 : 1 + cycle.high.size;
    this.states.set(key, state);
    transitions.set(inputs, transition);
    return transition;
  }

  private stateOf(marking: Marking, previous?: Cycle): State {
    let support = 0n;
    for (const id of marking.keys()) support |= this.supports[id] ?? 0n;
    const waits = [...new Set(this.model.points.at(marking, 'waits'))];
    return { marking, previous, support, waits, transitions: new Map() };
  }

  report(): CoverageReport {
    const unreachable = this.open.size > 0 ? findUnreachable(this.model, [...this.open]) : new Set<Point>();
    const possible = this.model.points.all.filter((point) => !unreachable.has(point));
    const missed = possible.filter((point) => this.open.has(point));
    const tally = (wanted: Point['kind']): Tally => {
      const [total = 0, left = 0] = [possible, missed].map((list) => list.filter(({ kind }) => kind === wanted).length);
      return { covered: total - left, total };
    };
    return {
      percent: Math.floor((1000 * (possible.length - missed.length)) / possible.length) / 10,
      rows: tally('rows'),
      edges: tally('edges'),
      joins: tally('joins'),
      pipelines: tally('pipelines'),
      conditions: tally('conditions'),
      ...(this.graph.aborts.length > 0 && { aborts: tally('aborts') }),
      resets: tally('resets'),
      stalls: tally('stalls'),
      waits: tally('waits'),
      missed: missed.map(describePoint),
      unreachable: [...unreachable].map(describePoint),
    };
  }
}

/** By node id: the inputs that its token can meet within one cycle, as a mask. */
function supportsOf({ nodes }: TokenGraph): bigint[] {
  const supports = nodes.map(() => 0n);
  for (const node of [...nodes.filter((each) => !isGate(each)), ...nodes.filter(isGate).reverse()]) {
    const beyond = isGate(node) ? (supports[node.id] ?? 0n) : 0n;
    for (const { from, when } of edgesInto(node))
      supports[from.id] = (supports[from.id] ?? 0n) | supportOf(when) | beyond;
  }
  return supports;
}
