import { ALWAYS, NEVER, type Guard } from '../graph/bdd.js';
import { Budget, withinBudget } from '../graph/budget.js';
import type { Node, TokenGraph } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import { Moves } from '../graph/moves.js';
import { Pilot } from '../graph/pilot.js';
import { Stepper, type Cycle } from '../graph/stepper.js';
import type { Controller } from '../spec/model.js';
import { randomStimulus } from '../stimulus/random.js';
import type { Vector } from '../stimulus/vector.js';
import { Points, type Point } from './points.js';
import { soleCauses } from './sole-causes.js';
import { impossible, survey } from './survey.js';
import { along, tacticFor, type Tactic } from './tactics.js';

/** In steps of one token. Past it, what is left is left to chance, and coverage names what that misses. */
const BUDGET = 6_000_000;
/** Each tour makes everything happen once. What follows differs, and so does the chance that a fault shows. */
const TOURS = 3;
/** A fault at the end of a run needs some cycles to reach an output. */
const RUN_OUT = 24;
const RANDOM_CYCLES = 1000;

/** A point, or inputs that are to be given once while a latch is high. */
type Goal = Point | { readonly kind: 'inputs'; readonly latch: Node; readonly guard: Guard };

/** Runs from reset that reach every row, edge, order of arms and start of a pipeline, and then a random one. */
export function directedStimulus(controller: Controller, seed: number): Iterable<Vector[]> {
  const graph = lower(controller);
  const points = new Points(graph);
  const ruledOut = impossible(controller, graph, points.all);
  const missed = new Set(points.all.filter((point) => !ruledOut.has(point)));
  const runs: bigint[][] = [];
  withinBudget(() => {
    const budget = new Budget(BUDGET);
    const moves = new Moves(graph, budget);
    const pilot = new Pilot(moves, budget, seed);
    const extras = soleCauses(controller.spec, moves).map((cause): Goal => ({ kind: 'inputs', ...cause }));
    let goals: Goal[] = [...missed, ...extras];
    for (let tour = 0; tour < TOURS; tour++) {
      const left = new Tour({ moves, pilot, points, budget, runs, missed }, goals).travel();
      goals = goals.filter((goal) => !left.has(goal));
    }
  });
  runs.push(...survey(graph, points, [...missed]).ways.values());

  const [runOut = []] = randomStimulus(graph, seed + 1, RUN_OUT);
  const directed = runs.map((run) =>
    [...run, ...runOut.map(({ inputs }) => inputs)].map((inputs, cycle) => ({ first: cycle === 0, inputs })),
  );
  return [...directed, ...randomStimulus(graph, seed, RANDOM_CYCLES)];
}

interface Kit {
  readonly moves: Moves;
  readonly pilot: Pilot;
  readonly points: Points;
  readonly budget: Budget;
  /** The tour adds its inputs to these, and takes the points that it hits out of `missed`. */
  readonly runs: bigint[][];
  readonly missed: Set<Point>;
}

class Tour {
  private readonly open: Set<Goal>;
  private readonly stepper: Stepper;
  /** By latch id: goals that its token can meet on the spot. Each is tried once, in passing. */
  private readonly nearby = new Map<number, [Goal, Guard][]>();
  private readonly patience: number;
  private last?: Cycle;

  constructor(
    private readonly kit: Kit,
    goals: readonly Goal[],
  ) {
    this.open = new Set(goals);
    this.stepper = new Stepper(kit.moves.graph);
    this.patience = patienceFor(kit.moves.graph);
    for (const goal of goals) {
      if (goal.kind !== 'inputs' && goal.kind !== 'edges') continue;
      for (const [{ id }, guard] of goal.kind === 'edges'
        ? kit.moves.approach([goal.edge])
        : [[goal.latch, goal.guard] as const]) {
        if (!this.nearby.get(id)?.push([goal, guard])) this.nearby.set(id, [[goal, guard]]);
      }
    }
  }

  /** Gives the goals that it could not meet. */
  travel(): ReadonlySet<Goal> {
    const { pilot, moves } = this.kit;
    for (const goal of this.open) {
      const tactic =
        goal.kind === 'inputs'
          ? along(pilot.course([[goal.latch, goal.guard]]), pilot)
          : tacticFor(goal, pilot, moves.guards);
      while (this.open.has(goal) && ((this.last && this.pursue(goal, tactic, this.last)) || this.pursue(goal, tactic)));
    }
    return this.open;
  }

  /** Goes on from `from`, or from reset. Keeps the cycles up to the last that met a goal, and tells if one did. */
  private pursue(goal: Goal, tactic: Tactic, from?: Cycle): boolean {
    const { pilot, budget, runs, missed } = this.kit;
    const before = this.open.size;
    let run = from && runs.at(-1);
    let unkept: bigint[] = [];
    for (let previous = from; this.open.has(goal) && unkept.length < this.patience;) {
      const marking = previous?.next ?? this.stepper.initial;
      const wanted = tactic(marking, previous);
      if (wanted === undefined) break;
      budget.spend(marking.size + 2);
      const detour = [...marking.keys()].reduce((guard, id) => pilot.prefer(guard, this.nextNearby(id)), ALWAYS);
      const inputs = pilot.inputs(pilot.prefer(detour, wanted));
      const cycle = this.stepper.step(marking, inputs);
      unkept.push(inputs);
      const hits = this.kit.points.hitBy(cycle, previous);
      for (const point of hits) missed.delete(point);
      const given = [...marking.keys()]
        .flatMap((id) => this.nearby.get(id) ?? [])
        .filter(([each, guard]) => each.kind === 'inputs' && this.kit.moves.guards.holds(guard, inputs));
      const met = [...hits, ...given.map(([each]) => each)].filter((each) => this.open.delete(each));
      previous = cycle;
      if (met.length === 0) continue;
      if (!run) runs.push((run = []));
      for (const each of unkept) run.push(each);
      [unkept, this.last] = [[], cycle];
    }
    return this.open.size < before;
  }

  private readonly tried = new Set<[Goal, Guard]>();

  private nextNearby(id: number): Guard {
    const entry = this.nearby.get(id)?.find((each) => this.open.has(each[0]) && !this.tried.has(each));
    if (entry) this.tried.add(entry);
    return entry?.[1] ?? NEVER;
  }
}

/** How many cycles without news a goal is worth: enough to pass every latch, and to wait for every counter. */
function patienceFor({ nodes }: TokenGraph): number {
  const latches = nodes.filter(({ kind }) => kind === 'latch').length;
  const counts = nodes.reduce((sum, node) => sum + (node.kind === 'counter' ? node.limit : 0), 0);
  return 500 + 4 * latches + counts * Math.min(2 * latches, 64);
}
