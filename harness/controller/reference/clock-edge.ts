// The small steps of the structured form's interpreter: what each kind of step does on a clock edge.
import { durationOf, isFixed } from '../spec/duration.js';
import {
  type Abort,
  type Choice,
  type CountedRepeat,
  diiOf,
  type Emit,
  type Loop,
  type Par,
  type Pipeline,
  type Row,
  type Schedule,
  type Stall,
  type Step,
  type Steps,
} from '../spec/model.js';
import { activeRows, type Activity, type PipelineActivity, withoutRedundantTokens } from './activity.js';
import { collision, Hazard, overrun, overtaking, secondToken, unknownSlowest, Unsupported } from './hazard.js';
import type { Holds } from './machine.js';

type Place = Row | CountedRepeat | Par | Pipeline | Abort;

const inStall = (stall: Stall, inner: Activity | undefined): Activity | undefined =>
  inner && { kind: 'stall', stall, inner };

/** All that happens between two cycles. Each method gives what is under way afterwards, or nothing if it is over. */
export class ClockEdge {
  /** The emits that tokens have passed. */
  readonly emits: Emit[] = [];
  /** The row that the token being moved has just left. */
  private left?: Row;
  private pipelineDepth = 0;
  /** The places that hold one token at most, each with the row that its token came from. */
  private occupied?: Map<Place, Row | undefined>;

  constructor(
    private readonly schedule: Schedule,
    private readonly holds: Holds,
  ) {}

  private enter(step: Step): Activity | undefined {
    switch (step.kind) {
      case 'do':
        return this.inRow(step.row);
      case 'if':
        return this.sequence((step.choices.find(({ when }) => this.holds(when)) as Choice).steps, 0);
      case 'repeat':
        return this.sequence(step.copies.flat(), 0);
      case 'counted':
        return this.startPass(step, 0);
      case 'while':
        return this.iterate(step);
      case 'loop':
        return this.inLoop(step, this.sequence(step.body, 0));
      case 'par': {
        const branches = step.branches.map((branch) => this.sequence(branch, 0));
        return this.join(step, branches);
      }
      case 'pipeline':
        return this.issue({ kind: 'pipeline', pipeline: step, tokens: [], started: 0, wait: 0, stopped: false });
      case 'emit':
        this.emits.push(step);
        return undefined;
      case 'call':
        return this.sequence(step.body, 0);
      case 'stall':
        return inStall(step, this.sequence(step.body, 0));
      case 'abort':
        return this.inAbort(step, 0, this.sequence(step.body, 0));
    }
  }

  advance(activity: Activity): Activity | undefined {
    switch (activity.kind) {
      case 'row':
        this.left = activity.row;
        return undefined;
      case 'sequence': {
        const { steps, index } = activity;
        const inner = this.advance(activity.inner);
        return inner ? { kind: 'sequence', steps, index, inner } : this.sequence(steps, index + 1);
      }
      case 'counted': {
        const { repeat, passes } = activity;
        const inner = this.advance(activity.inner);
        if (inner) return this.inRepeat(repeat, passes, inner);
        return passes + 1 < repeat.times ? this.startPass(repeat, passes + 1) : undefined;
      }
      case 'loop':
        return this.inLoop(activity.loop, this.advance(activity.inner));
      case 'par': {
        const { par } = activity;
        const branches = activity.branches.map((branch) => branch && this.advance(branch));
        if (branches.includes(undefined) && !this.schedule.slowest.has(par.id)) this.occupy(par, () => overrun(par));
        return this.join(par, branches);
      }
      case 'pipeline':
        return this.issue(activity);
      case 'stall':
        if (!this.holds(activity.stall.when)) return inStall(activity.stall, this.advance(activity.inner));
        if (this.pipelineDepth > 0) this.stayPut(activity);
        return activity;
      case 'abort': {
        const { abort, elapsed, inner } = activity;
        if (elapsed + 1 === abort.cycles || this.holds(abort.when)) return this.cutShort(abort, inner);
        return this.inAbort(abort, abort.cycles < Infinity ? elapsed + 1 : 0, this.advance(inner));
      }
    }
  }

  /** The body takes this edge as usual, but what is left of it is in the way of no token that enters now. */
  private cutShort(abort: Abort, body: Activity): Activity | undefined {
    const { occupied } = this;
    this.occupied = undefined;
    const left = this.advance(body);
    this.occupied = occupied;
    return left && this.sequence(abort.then, 0);
  }

  /** What a stall freezes keeps its places, which a token that enters may run into. */
  private stayPut(activity: Activity | undefined): void {
    switch (activity?.kind) {
      case undefined:
        return;
      case 'row':
        this.left = activity.row;
        return void this.inRow(activity.row);
      case 'par':
        return activity.branches.forEach((branch) => this.stayPut(branch));
      case 'pipeline':
        this.occupyPipeline(activity.pipeline);
        return activity.tokens.forEach((token) => this.stayPut(token));
      case 'abort':
        this.inAbort(activity.abort, activity.elapsed, activity.inner);
        return this.stayPut(activity.inner);
      case 'sequence':
      case 'loop':
      case 'counted':
      case 'stall':
        return this.stayPut(activity.inner);
    }
  }

  private inRow(row: Row): Activity {
    this.occupy(row, (other) => collision(row, other, this.left));
    return { kind: 'row', row };
  }

  private inAbort(abort: Abort, elapsed: number, inner: Activity | undefined): Activity | undefined {
    if (!inner) return undefined;
    this.occupy(abort, () => secondToken(abort, activeRows(inner)));
    return { kind: 'abort', abort, elapsed, inner };
  }

  sequence(steps: Steps, from: number): Activity | undefined {
    for (let index = from; index < steps.length; index++) {
      const inner = this.enter(steps[index] as Step);
      if (inner) return { kind: 'sequence', steps, index, inner };
    }
    return undefined;
  }

  private startPass(repeat: CountedRepeat, passes: number): Activity | undefined {
    const inner = this.sequence(repeat.body, 0);
    if (inner) return this.inRepeat(repeat, passes, inner);
    // If one pass takes no cycle then neither do the rest, which see the same inputs. A second shows their conflicts.
    return passes + 1 < repeat.times ? this.sequence(repeat.body, 0) : undefined;
  }

  private inRepeat(repeat: CountedRepeat, passes: number, inner: Activity): Activity {
    this.occupy(
      repeat,
      () => new Hazard('collision', 'two tokens would share this counter', repeat.at, activeRows(inner)),
    );
    return { kind: 'counted', repeat, passes, inner };
  }

  private inLoop(loop: Loop, inner: Activity | undefined): Activity | undefined {
    return inner ? { kind: 'loop', loop, inner } : this.iterate(loop);
  }

  private iterate(loop: Loop): Activity | undefined {
    if (!this.holds(loop.again)) return undefined;
    const inner = this.sequence(loop.body, 0);
    if (!inner) throw new Hazard('instant loop', 'this loop goes round without taking a cycle', loop.at);
    return { kind: 'loop', loop, inner };
  }

  private join(par: Par, branches: readonly (Activity | undefined)[]): Activity | undefined {
    const running = branches.findIndex((branch) => branch);
    if (running < 0) return undefined;
    const slowest = this.schedule.slowest.get(par.id);
    if (slowest !== undefined && !branches[slowest]) throw unknownSlowest(par, slowest, running);
    return { kind: 'par', par, branches };
  }

  /** Moves a pipeline's tokens on, and decides whether to start another. */
  private issue(state: PipelineActivity): Activity | undefined {
    const { pipeline } = state;
    let { started, wait, stopped } = state;
    const tokens: Activity[] = [];
    const keep = (token: Activity | undefined): void => {
      if (token) tokens.push(token);
      else if (tokens[0]) throw overtaking(pipeline, this.left, activeRows(tokens[0])[0]);
    };
    this.pipelineDepth++;
    for (const token of state.tokens) keep(this.advance(token));
    if (wait > 0) wait--;
    else if (stopped || (started > 0 && (started >= pipeline.times || this.holds(pipeline.until)))) stopped = true;
    else if (this.holds(pipeline.when)) {
      this.left = undefined;
      keep(this.sequence(pipeline.body, 0));
      [started, wait] = [started + 1, diiOf(pipeline, this.schedule) - 1];
    }
    this.pipelineDepth--;
    if (stopped && tokens.length === 0) return undefined;
    this.occupyPipeline(pipeline);
    return { kind: 'pipeline', pipeline, tokens: withoutRedundantTokens(tokens), started, wait, stopped };
  }

  private occupyPipeline(pipeline: Pipeline): void {
    // The length only decides whether the spec is refused. It never decides a word.
    this.occupy(pipeline, () =>
      isFixed(durationOf(pipeline.body, this.schedule)) ? undefined : new Unsupported(pipeline),
    );
  }

  /** Only inside a pipeline can two tokens be at one step. */
  private occupy(place: Place, clash: (other: Row | undefined) => Hazard | undefined): void {
    if (this.pipelineDepth === 0) return;
    this.occupied ??= new Map();
    const hazard = this.occupied.has(place) && clash(this.occupied.get(place));
    if (hazard) throw hazard;
    this.occupied.set(place, this.left);
  }
}
