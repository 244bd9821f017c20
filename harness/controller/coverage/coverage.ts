import type { CoverageReport, Tally } from '../../vectors/coverage-report.js';
import type { Vector } from '../../vectors/vector.js';
import type { TokenGraph } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import { Stepper, type Cycle } from '../graph/stepper.js';
import type { Controller } from '../spec/model.js';
import { Points, describePoint, situationKey, type Point } from './points.js';
import { impossible, survey } from './survey.js';

/** A cycle that has been seen before can hit nothing new, so a long run mostly follows `after` and takes no step. */
interface Situation {
  readonly previous?: Cycle;
  readonly after: Map<bigint, Situation>;
}

/** In tokens, over all the steps that are remembered. */
const MAX_REMEMBERED = 200_000;

/** Watches vectors, and tells what they made the controller do. */
export class Coverage {
  readonly graph: TokenGraph;
  private readonly points: Points;
  private readonly stepper: Stepper;
  private readonly open: Set<Point>;
  private readonly situations = new Map<string, Situation>();
  private readonly start: Situation = { after: new Map() };
  private present = this.start;
  private remembered = 0;

  constructor(private readonly controller: Controller) {
    this.graph = lower(controller);
    this.points = new Points(this.graph);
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
    else this.present = from.after.get(inputs) ?? this.step(from, inputs);
  }

  private step({ previous, after }: Situation, inputs: bigint): Situation {
    const cycle = this.stepper.step(previous?.next ?? this.stepper.initial, inputs);
    for (const point of this.points.hitBy(cycle, previous)) this.open.delete(point);
    const fresh: Situation = { previous: cycle, after: new Map() };
    if ((this.remembered += cycle.high.size) > MAX_REMEMBERED) return fresh;
    const key = situationKey(this.graph, cycle.next, cycle);
    const situation = this.situations.get(key) ?? fresh;
    this.situations.set(key, situation);
    after.set(inputs, situation);
    return situation;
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
    const ruledOut = impossible(this.controller, this.graph, [...this.open]);
    const rest = [...this.open].filter((point) => !ruledOut.has(point));
    const { ways, complete } = survey(this.graph, this.points, rest);
    return new Set([...ruledOut, ...rest.filter((point) => complete && !ways.has(point))]);
  }
}
