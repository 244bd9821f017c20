// A greedy transition tour: one walk through the token graph that takes every edge, extended to the other cover points.

import { groupBy } from '../../common/lists.js';
import { ALWAYS, type Guard } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import type { DistanceGuide } from '../graph/distance-guide.js';
import { isFlipFlop, type Node } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import type { Hold } from '../graph/search.js';
import { type Cycle, type Marking, Stepper } from '../graph/stepper.js';
import { FALSE } from '../spec/condition.js';
import type { WaitCrosser } from './holds.js';
import type { CyclePoint, Points } from './points.js';
import { along, distancesToOutput, type Strategy, strategyFor, timeoutFor } from './strategies.js';

/** A point, or inputs that are to be given once while a flip-flop is high. */
export type Goal = CyclePoint | { readonly kind: 'inputs'; readonly flipFlop: Node; readonly guard: Guard };

/** A goal that a token in `from` can reach at once, on its way to another. */
interface Detour {
  readonly goal: Goal;
  readonly from: Node;
  readonly guard: Guard;
  tries: number;
}

/** More than one, as an edge may also wait for a counter or for other tokens. */
const DETOUR_TRIES = 12;

/** Steers a token graph from goal to goal, and records the inputs. It keeps only cycles that lead to something new. */
export class Tour {
  /** Each starts from reset. */
  readonly runs: (bigint | Hold)[][] = [];
  readonly reached = new Set<Goal>();
  /** For each row, the bits that other rows drove in every cycle in which it was active. A wrong 1 there is hidden. */
  private readonly masked = new Map<Node, bigint>();
  private readonly stepper: Stepper;
  private readonly timeout: number;
  private readonly propagate: Strategy;
  private open = new Set<Goal>();
  /** By flip-flop id. */
  private detours = new Map<number, Detour[]>();
  private last?: Cycle;

  constructor(
    private readonly moves: Moves,
    private readonly points: Points,
    private readonly guide: DistanceGuide,
    private readonly budget: Budget,
    private readonly crosser: WaitCrosser,
  ) {
    this.stepper = new Stepper(moves.graph);
    this.timeout = timeoutFor(moves.graph);
    this.propagate = along(distancesToOutput(moves, guide), guide);
  }

  /** Reaches as many of the goals as it can: in one long run with detours, or each by the shortest path from reset. */
  visit(goals: readonly Goal[], style: 'chained' | 'separate'): void {
    const { guide, moves } = this;
    this.open = new Set(goals);
    const tries = style === 'chained' ? DETOUR_TRIES : 0;
    const detours = goals.flatMap((goal) => this.startsOf(goal).map(([from, guard]) => ({ goal, from, guard, tries })));
    this.detours = groupBy(detours, ({ from }) => from.id);
    for (const goal of this.open) {
      const strategy =
        goal.kind === 'inputs'
          ? along(guide.distancesTo([[goal.flipFlop, goal.guard]]), guide)
          : strategyFor(goal, guide, moves.guards);
      const done = (): boolean => !this.open.has(goal);
      const resume = (): boolean =>
        style === 'chained' && this.last !== undefined && this.pursue(strategy, done, this.last);
      while (!done() && (resume() || this.pursue(strategy, done)));
    }
  }

  /** Follows a strategy to its end, and keeps every cycle. */
  play(strategy: Strategy): void {
    if (!this.last) return;
    const run = this.runs.at(-1) ?? [];
    const watch = this.crosser.watch(this.guide, this.budget);
    for (let left = this.timeout; left > 0; left--) {
      const wanted = strategy(this.last.next, this.last);
      if (wanted === undefined) return;
      const crossing = watch(this.last.next, wanted);
      if (crossing === 'too long') return;
      if (crossing) {
        run.push({ inputs: crossing.inputs, cycles: crossing.cycles });
        this.crosser.left -= crossing.cycles;
        this.last = crossing.last;
        continue;
      }
      this.budget.spend(this.last.next.size + 2);
      const inputs = this.guide.inputs(this.last.next, wanted);
      run.push(inputs);
      this.last = this.stepper.step(this.last.next, inputs);
    }
  }

  /** Follows each strategy in turn, for as long as that uncovers masked bits. */
  unmask(strategies: Iterable<Strategy>): void {
    for (const strategy of strategies) {
      if ([...this.masked.values()].every((bits) => bits === 0n)) return;
      this.pursue(strategy, () => false);
    }
  }

  /** The flip-flops whose token can reach a goal in the present cycle, each with the inputs that it needs. */
  private startsOf(goal: Goal): (readonly [Node, Guard])[] {
    if (goal.kind === 'inputs') return [[goal.flipFlop, goal.guard]];
    if (goal.kind === 'aborts' && goal.abort.step.when !== FALSE)
      return [[goal.flipFlop, this.moves.guards.of(goal.abort.step.when)]];
    if (goal.kind === 'conditions') return [...this.moves.approach([goal.probe])];
    return goal.kind === 'edges' ? [...this.moves.approach([goal.edge])] : [];
  }

  /** Goes on from `from`, or from reset. Tells whether anything new happened. */
  private pursue(strategy: Strategy, done: () => boolean, from?: Cycle): boolean {
    let run = from && this.runs.at(-1);
    let pending: (bigint | Hold)[] = [];
    let held = 0;
    const watch = this.crosser.watch(this.guide, this.budget);
    let progress = false;
    // A fault that loses a token shows only when that token should next drive a 1, so each goal is followed by one.
    let unobserved = false;
    for (let previous = from; pending.length < this.timeout;) {
      const marking = previous?.next ?? this.stepper.initial;
      const wanted =
        (unobserved ? this.propagate(marking, previous) : undefined) ??
        (done() ? undefined : this.withDetour(strategy, marking, previous));
      if (wanted === undefined) break;
      const crossing = watch(marking, wanted);
      if (crossing === 'too long' || (held += crossing?.cycles ?? 0) > this.crosser.left) break;
      if (crossing) {
        pending.push({ inputs: crossing.inputs, cycles: crossing.cycles });
        previous = crossing.last;
        continue;
      }
      this.budget.spend(marking.size + 2);
      const inputs = this.guide.inputs(marking, wanted);
      const cycle = this.stepper.step(marking, inputs);
      const observed: boolean = unobserved && cycle.word !== 0n;
      const arrived = this.closeGoals(cycle, previous, inputs);
      unobserved = arrived || (unobserved && !observed);
      pending.push(inputs);
      previous = cycle;
      if (!this.unmasks(cycle) && !arrived && !observed) continue;
      if (!run) this.runs.push((run = []));
      for (const each of pending) run.push(each);
      this.crosser.left -= held;
      [pending, held, this.last, progress] = [[], 0, cycle, true];
    }
    return progress;
  }

  /** A goal that lies on the way comes before the strategy, until it has had its tries. */
  private withDetour(strategy: Strategy, marking: Marking, previous: Cycle | undefined): Guard | undefined {
    const wanted = strategy(marking, previous);
    if (wanted === undefined) return undefined;
    const detours = [...marking.keys()].flatMap(
      (id) => this.detours.get(id)?.find(({ goal, tries }) => tries > 0 && this.open.has(goal)) ?? [],
    );
    for (const detour of detours) detour.tries--;
    return [...detours.map(({ guard }) => guard), wanted].reduce(
      (guard, preferred) => this.guide.prefer(guard, preferred),
      ALWAYS,
    );
  }

  private closeGoals(cycle: Cycle, previous: Cycle | undefined, inputs: bigint): boolean {
    const given = [...cycle.high]
      .flatMap(({ id }) => this.detours.get(id) ?? [])
      .filter(
        ({ goal, guard }) => goal.kind === 'inputs' && this.open.has(goal) && this.moves.guards.holds(guard, inputs),
      );
    const hits = this.points.hitBy(cycle, previous, this.open);
    const fresh = [...hits, ...given.map(({ goal }) => goal)].filter((goal) => this.open.delete(goal));
    for (const goal of fresh) this.reached.add(goal);
    return fresh.length > 0;
  }

  private unmasks({ high, word }: Cycle): boolean {
    let progress = false;
    for (const node of high) {
      if (node.word.claims === 0n && !(isFlipFlop(node) && node.row)) continue;
      const before = this.masked.get(node) ?? ~node.word.value;
      if ((before & word) !== before) progress = true;
      this.masked.set(node, before & word);
    }
    return progress;
  }
}
