import { ALWAYS, type Guard } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import { isFlipFlop, type Node, type TokenGraph } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import type { Pilot } from '../graph/pilot.js';
import { Stepper, type Cycle, type Marking } from '../graph/stepper.js';
import type { Point, Points } from './points.js';
import { along, tacticFor, towardOutput, type Tactic } from './tactics.js';

/** A point, or inputs that are to be given once while a flip-flop is high. */
export type Goal = Point | { readonly kind: 'inputs'; readonly flipFlop: Node; readonly guard: Guard };

interface Chance {
  readonly goal: Goal;
  readonly guard: Guard;
  tries: number;
}

/** More than one, as an edge may also wait for a counter or for other tokens. */
const DETOUR_TRIES = 12;

/** Steers a token graph from goal to goal, and records the inputs. It keeps only cycles that lead to something new. */
export class Tour {
  /** Each starts from reset. */
  readonly runs: bigint[][] = [];
  readonly met = new Set<Goal>();
  /** For each row, the bits that others have driven whenever it was active: a wrong 1 of its own would not show. */
  private readonly masked = new Map<Node, bigint>();
  private readonly stepper: Stepper;
  private readonly patience: number;
  private readonly showToken: Tactic;
  private open = new Set<Goal>();
  /** By flip-flop id: the goals that its token can meet on the spot. */
  private nearby = new Map<number, Chance[]>();
  private last?: Cycle;

  constructor(
    private readonly moves: Moves,
    private readonly points: Points,
    private readonly pilot: Pilot,
    private readonly budget: Budget,
  ) {
    this.stepper = new Stepper(moves.graph);
    this.patience = patienceFor(moves.graph);
    this.showToken = towardOutput(moves, pilot);
  }

  /** Meets as many of the goals as it can: in one long run with detours, or each by the shortest way from reset. */
  visit(goals: readonly Goal[], style: 'chained' | 'separate'): void {
    const { pilot, moves } = this;
    this.open = new Set(goals);
    this.nearby = new Map();
    for (const goal of goals) {
      const starts =
        goal.kind === 'edges'
          ? moves.approach([goal.edge])
          : goal.kind === 'inputs'
            ? [[goal.flipFlop, goal.guard] as const]
            : [];
      for (const [{ id }, guard] of starts) {
        const chance = { goal, guard, tries: style === 'chained' ? DETOUR_TRIES : 0 };
        if (!this.nearby.get(id)?.push(chance)) this.nearby.set(id, [chance]);
      }
    }
    for (const goal of this.open) {
      const tactic =
        goal.kind === 'inputs'
          ? along(pilot.course([[goal.flipFlop, goal.guard]]), pilot)
          : tacticFor(goal, pilot, moves.guards);
      const done = (): boolean => !this.open.has(goal);
      const goOn = (): boolean =>
        style === 'chained' && this.last !== undefined && this.pursue(tactic, done, this.last);
      while (!done() && (goOn() || this.pursue(tactic, done)));
    }
  }

  /** Follows a tactic to its end, and keeps every cycle. */
  play(tactic: Tactic): void {
    if (!this.last) return;
    const run = this.runs.at(-1) ?? [];
    for (let left = this.patience; left > 0; left--) {
      const wanted = tactic(this.last.next, this.last);
      if (wanted === undefined) return;
      this.budget.spend(this.last.next.size + 2);
      const inputs = this.pilot.inputs(wanted);
      run.push(inputs);
      this.last = this.stepper.step(this.last.next, inputs);
    }
  }

  /** Lets threads drift apart under each tactic in turn, for as long as that uncovers masked bits. */
  unmask(tactics: Iterable<Tactic>): void {
    for (const tactic of tactics) {
      if ([...this.masked.values()].every((bits) => bits === 0n)) return;
      this.pursue(tactic, () => false);
    }
  }

  /** Goes on from `from`, or from reset. Tells whether anything new happened. */
  private pursue(tactic: Tactic, done: () => boolean, from?: Cycle): boolean {
    let run = from && this.runs.at(-1);
    let unkept: bigint[] = [];
    let progress = false;
    // A token that was lost on the way to a goal is only missed when it next should have driven a 1.
    let unseen = false;
    for (let previous = from; unkept.length < this.patience;) {
      const marking = previous?.next ?? this.stepper.initial;
      const wanted =
        (unseen ? this.showToken(marking, previous) : undefined) ??
        (done() ? undefined : this.withDetour(tactic, marking, previous));
      if (wanted === undefined) break;
      this.budget.spend(marking.size + 2);
      const inputs = this.pilot.inputs(wanted);
      const cycle = this.stepper.step(marking, inputs);
      const shown: boolean = unseen && cycle.word !== 0n;
      const arrived = this.meetGoals(cycle, previous, inputs);
      unseen = arrived || (unseen && !shown);
      unkept.push(inputs);
      previous = cycle;
      if (!this.unmasks(cycle) && !arrived && !shown) continue;
      if (!run) this.runs.push((run = []));
      for (const each of unkept) run.push(each);
      [unkept, this.last, progress] = [[], cycle, true];
    }
    return progress;
  }

  /** A goal that lies on the way comes before the tactic, until it has had its tries. */
  private withDetour(tactic: Tactic, marking: Marking, previous: Cycle | undefined): Guard | undefined {
    const wanted = tactic(marking, previous);
    if (wanted === undefined) return undefined;
    const chances = [...marking.keys()].flatMap(
      (id) => this.nearby.get(id)?.find(({ goal, tries }) => tries > 0 && this.open.has(goal)) ?? [],
    );
    for (const chance of chances) chance.tries--;
    return [...chances.map(({ guard }) => guard), wanted].reduce(
      (guard, wish) => this.pilot.prefer(guard, wish),
      ALWAYS,
    );
  }

  private meetGoals(cycle: Cycle, previous: Cycle | undefined, inputs: bigint): boolean {
    const given = [...cycle.high]
      .flatMap(({ id }) => this.nearby.get(id) ?? [])
      .filter(
        ({ goal, guard }) => goal.kind === 'inputs' && this.open.has(goal) && this.moves.guards.holds(guard, inputs),
      );
    const fresh = [...this.points.hitBy(cycle, previous), ...given.map(({ goal }) => goal)].filter((goal) =>
      this.open.delete(goal),
    );
    for (const goal of fresh) this.met.add(goal);
    return fresh.length > 0;
  }

  private unmasks({ high, word }: Cycle): boolean {
    let news = false;
    for (const node of high) {
      if (node.word.claims === 0n && !(isFlipFlop(node) && node.row)) continue;
      const before = this.masked.get(node) ?? ~node.word.value;
      if ((before & word) !== before) news = true;
      this.masked.set(node, before & word);
    }
    return news;
  }
}

/** How many cycles without news a goal is worth: enough to pass every flip-flop, and to wait for every counter. */
function patienceFor({ nodes }: TokenGraph): number {
  const flipFlops = nodes.filter(isFlipFlop).length;
  const counts = nodes.reduce((sum, node) => sum + (node.kind === 'counter' ? node.limit : 0), 0);
  return 500 + 4 * flipFlops + counts * Math.min(2 * flipFlops, 64);
}
