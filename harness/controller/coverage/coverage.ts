import type { CoverageReport, Tally } from '../../vectors/coverage-report.js';
import type { Vector } from '../../vectors/vector.js';
import type { TokenGraph } from '../graph/graph.js';
import { Stepper, type Cycle } from '../graph/stepper.js';
import type { Controller } from '../spec/model.js';
import { coverageModel } from './model.js';
import { describePoint, stateKey, type Point, type Points } from './points.js';
import { shortestTraces } from './reachability.js';

/** A state with its transitions so far. One that is taken again hits nothing new, so a long run mostly looks them up. */
interface State {
  readonly previous?: Cycle;
  readonly transitions: Map<bigint, State>;
}

/** In tokens, over all cached transitions. */
const MAX_CACHED = 200_000;

/** Watches vectors, and tells what they made the controller do. */
export class Coverage {
  readonly graph: TokenGraph;
  private readonly points: Points;
  private readonly stepper: Stepper;
  private readonly open: Set<Point>;
  private readonly states = new Map<string, State>();
  private readonly start: State = { transitions: new Map() };
  private present = this.start;
  private cached = 0;

  constructor(private readonly controller: Controller) {
    ({ graph: this.graph, points: this.points } = coverageModel(controller));
    this.stepper = new Stepper(this.graph);
    this.open = new Set(this.points.all);
  }

  /** What has not happened so far, whether or not it can. */
  get uncovered(): ReadonlySet<Point> {
    return this.open;
  }

  observe({ first, inputs, rst, en = true }: Vector): void {
    if (this.open.size === 0) return;
    const from = first ? this.start : this.present;
    if (rst || !en) this.present = rst ? this.start : from;
    else this.present = from.transitions.get(inputs) ?? this.step(from, inputs);
  }

  private step({ previous, transitions }: State, inputs: bigint): State {
    const cycle = this.stepper.step(previous?.next ?? this.stepper.initial, inputs);
    for (const point of this.points.hitBy(cycle, previous)) this.open.delete(point);
    const fresh: State = { previous: cycle, transitions: new Map() };
    if ((this.cached += cycle.high.size) > MAX_CACHED) return fresh;
    const key = stateKey(this.graph, cycle.next, cycle);
    const state = this.states.get(key) ?? fresh;
    this.states.set(key, state);
    transitions.set(inputs, state);
    return state;
  }

  report(): CoverageReport {
    const unreachable = this.unreachable();
    const possible = this.points.all.filter((point) => !unreachable.has(point));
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
      missed: missed.map(describePoint),
      unreachable: [...unreachable].map(describePoint),
    };
  }

  private unreachable(): Set<Point> {
    if (this.open.size === 0) return new Set();
    const ruledOut = new Set([...coverageModel(this.controller).ruledOut].filter((point) => this.open.has(point)));
    const rest = [...this.open].filter((point) => !ruledOut.has(point));
    const { traces, complete } = shortestTraces(this.graph, this.points, rest);
    return new Set([...ruledOut, ...rest.filter((point) => complete && !traces.has(point))]);
  }
}
