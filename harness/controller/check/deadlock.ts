// Deadlock detection: breadth-first search of the token graph's markings, or guided simulation where they are too many.
import { formatPosition } from '../../common/errors.js';
import { extractPort } from '../../vectors/ports.js';
import { ALWAYS, type Guard, NEVER } from '../graph/bdd.js';
import { Budget, withinBudget } from '../graph/budget.js';
import { DistanceGuide } from '../graph/distance-guide.js';
import { type ExplicitJoin, isFlipFlop, type Node, scopesOf } from '../graph/graph.js';
import { lowerForChecking } from '../graph/lower.js';
import { Moves } from '../graph/moves.js';
import { everyCycle } from '../graph/search.js';
import { type Marking, markingKey, Stepper } from '../graph/stepper.js';
import { findWaits, withoutCountedEdges } from '../graph/waits.js';
import type { Holds } from '../reference/machine.js';
import { durationOf } from '../spec/duration.js';
import type { Controller, Par } from '../spec/model.js';
import { allSteps } from '../spec/walk.js';
import { MutualWaits } from './mutual-waits.js';

/** A warning and not a hazard: the hardware does as the spec says, but that is seldom what was meant. */
export interface Deadlock {
  readonly message: string;
  /** The inputs of each cycle from reset, up to the clock edge that makes it unavoidable. */
  readonly witness: readonly bigint[];
}

const STEPS = { setUp: 1_000_000, search: 100_000, simulation: 100_000 };
const MAX_CYCLES_QUOTED = 8;

/** A way to lose the last token, to leave one at a join that can no longer fire, or to make threads wait on one another. */
export function findDeadlock(controller: Controller): Deadlock | undefined {
  const { spec, schedule } = controller;
  // In a structured spec no token is lost, and only a branch without a bound on its length can keep a join waiting.
  const unbounded = allSteps(spec.form === 'flow' ? spec.flow : []).filter(
    (step): step is Par => step.kind === 'par' && durationOf([step], schedule).max === Infinity,
  );
  if (spec.form !== 'graph' && unbounded.length === 0 && !spec.reads) return undefined;
  const slowest = new Map([...schedule.slowest].filter(([id]) => !unbounded.some((par) => par.id === id)));
  const graph = lowerForChecking({ ...controller, schedule: { ...schedule, slowest } });
  return withinBudget(() => {
    const budget = new Budget(STEPS.setUp);
    const moves = new Moves(graph, budget);
    const waits =
      spec.reads && new MutualWaits(moves, findWaits(spec, new Moves(withoutCountedEdges(graph), budget)), budget);
    const search = new DeadlockSearch(moves, waits);
    const waiting = (waits?.flipFlops ?? []).map((flipFlop): DeadlockCandidate => [flipFlop, ALWAYS]);
    const candidates = [...(spec.form === 'graph' ? search.deadEnds() : search.traps()), ...waiting];
    if (candidates.length === 0 && (spec.form === 'flow' || graph.explicitJoins.length === 0)) return undefined;
    const witness = search.find(candidates);
    return witness && { message: search.describe(witness), witness };
  });
}

/** A flip-flop to steer a token to, and the inputs to apply once it is there. */
type DeadlockCandidate = readonly [Node, Guard];

class DeadlockSearch {
  private readonly stepper: Stepper;
  private readonly held: ReadonlySet<number>;

  constructor(
    private readonly moves: Moves,
    private readonly waits?: MutualWaits,
  ) {
    this.stepper = new Stepper(moves.graph);
    this.held = new Set(moves.graph.explicitJoins.flatMap(({ arms }) => arms.map(({ held }) => held.id)));
  }

  /** The rows whose token has no edge to take under some inputs. */
  deadEnds(): DeadlockCandidate[] {
    const { graph, guards, onward } = this.moves;
    const anyMove = ({ id }: Node): Guard =>
      (onward[id] ?? []).reduce((sum, move) => guards.or(sum, move.guard), NEVER);
    return graph.nodes
      .filter(isFlipFlop)
      .map((node): DeadlockCandidate => [node, guards.not(anyMove(node))])
      .filter(([, guard]) => guard !== NEVER);
  }

  /** The flip-flops in a branch of a par from which no way leads to its join. */
  traps(): DeadlockCandidate[] {
    const { graph } = this.moves;
    const guide = new DistanceGuide(this.moves, new Budget(STEPS.setUp), 1);
    return graph.explicitJoins
      .flatMap(({ arms }) => arms)
      .flatMap((arm) => {
        const { distances } = guide.towardArm(arm);
        const isTrap = (node: Node): boolean => node.scope === arm.held.scope && !distances.has(node.id);
        return graph.nodes.filter((node) => isFlipFlop(node) && !this.held.has(node.id) && isTrap(node));
      })
      .map((node) => [node, ALWAYS]);
  }

  /** The shortest witness where the state space is small, and else one from guided simulation. */
  find(candidates: readonly DeadlockCandidate[]): bigint[] | undefined {
    const exhaustive = withinBudget(() => ({ witness: this.breadthFirst(new Budget(STEPS.search)) }));
    return exhaustive ? exhaustive.witness : this.simulate(candidates, new Budget(STEPS.simulation));
  }

  describe(witness: readonly bigint[]): string {
    const { graph } = this.moves;
    const [before, after] = this.markingsOf(witness).slice(-2) as [Marking, Marking];
    const when = `after cycle ${witness.length - 1}`;
    const highIn = (inputs: bigint): string =>
      graph.inputs
        .filter((port) => extractPort(port, inputs) !== 0n)
        .map((port) => (port.width === 1 ? port.name : `${port.name}=${extractPort(port, inputs)}`))
        .join(' ') || 'none';
    const quoted = graph.inputs.length > 0 && witness.length <= MAX_CYCLES_QUOTED;
    const listing = quoted ? `The inputs that are high, by cycle: ${witness.map(highIn).join('; ')}. ` : '';
    const how = `${listing}\`mtrom check --witness\` writes the vectors.`;
    const stuck = this.waits?.stuckIn(after) ?? [];
    if (stuck[0]) {
      const rows = stuck.map(({ name, at }) => `row ${JSON.stringify(name)} (${formatPosition(at)})`);
      const what =
        stuck.length > 1
          ? 'wait for ever, as no thread can drive what they need'
          : 'waits for ever, as no thread can drive what it needs';
      return `${formatPosition(stuck[0].at)}: ${when}, ${rows.join(' and ')} ${what}. ${how}`;
    }
    const join = this.starvedJoin(after);
    if (join) {
      const waiting = join.arms.filter(({ held }) => after.has(held.id)).map(({ name }) => JSON.stringify(name));
      return `${formatPosition(join.fire.at)}: ${when}, ${waiting.join(' and ')} can wait at this join for ever. ${how}`;
    }
    const last = graph.nodes.find(({ id }) => before.has(id) && !this.held.has(id)) as Node;
    const row = `${formatPosition(last.at)}: ${when}, row ${JSON.stringify(last.name)}`;
    return `${row} can lose the last token, and then nothing moves until a reset. ${how}`;
  }

  private breadthFirst(budget: Budget): bigint[] | undefined {
    const { graph, guards } = this.moves;
    const space = {
      initial: this.stepper.initial,
      key: markingKey,
      step: (marking: Marking, holds: Holds) => this.stepper.stepWith(marking, holds),
    };
    for (const [{ next }, inputs] of everyCycle(space, guards, budget)) {
      if (this.isDeadlocked(next)) return inputs();
      if (graph.explicitJoins.length > 0) budget.spend(graph.nodes.length / 16);
    }
    return undefined;
  }

  /** Steers to each candidate in turn, then goes on at random. A deadlock lasts, so only a run's end is tested. */
  private simulate(candidates: readonly DeadlockCandidate[], budget: Budget): bigint[] {
    const guide = new DistanceGuide(this.moves, budget, 1);
    const length = 64 + Math.min(2 * this.moves.graph.nodes.length, 2000);
    for (let run = 0; ; run++) {
      let paths = run < candidates.length ? guide.distancesTo(candidates.slice(run, run + 1)) : undefined;
      let marking = this.stepper.initial;
      const witness: bigint[] = [];
      while (witness.length < length) {
        budget.spend(2 + marking.size);
        const arrival = paths ? guide.arrival(paths, marking) : ALWAYS;
        const inputs = guide.inputs(marking, paths && arrival === NEVER ? guide.follow(paths, marking) : arrival);
        if (arrival !== NEVER) paths = undefined;
        witness.push(inputs);
        marking = this.stepper.step(marking, inputs).next;
      }
      if (!this.isDeadlocked(marking)) continue;
      const cycles = this.markingsOf(witness).findIndex((each) => this.isDeadlocked(each));
      return witness.slice(0, cycles);
    }
  }

  private markingsOf(witness: readonly bigint[]): Marking[] {
    const markings = [this.stepper.initial];
    for (const inputs of witness) markings.push(this.stepper.step(markings.at(-1) as Marking, inputs).next);
    return markings;
  }

  private isDeadlocked(marking: Marking): boolean {
    return marking.size === 0 || this.starvedJoin(marking) !== undefined || !!this.waits?.stuckIn(marking).length;
  }

  /** A join that holds a token and cannot fire, even if every token took all of its ways at once. */
  private starvedJoin(marking: Marking): ExplicitJoin | undefined {
    const { graph, onward, touching } = this.moves;
    // An abort around a par is the way to end a branch that has no end of its own.
    const isWaiting = ({ held }: ExplicitJoin['arms'][number]): boolean =>
      marking.has(held.id) && !scopesOf(held.scope).some(({ step }) => step.kind === 'abort');
    const waiting = graph.explicitJoins.filter(({ arms }) => arms.some(isWaiting));
    if (waiting.length === 0) return undefined;
    const reachable = new Set([...marking.keys()].map((id) => graph.nodes[id] as Node));
    const canFire = (join: Node): boolean => join.edges.every(({ from }) => reachable.has(from));
    for (let known = 0; known < reachable.size;) {
      known = reachable.size;
      for (const { id } of reachable) {
        for (const move of [...(onward[id] ?? []), ...(touching[id] ?? [])]) {
          if (move.joins.every(({ join }) => canFire(join))) reachable.add(move.to);
        }
      }
    }
    return waiting.find(({ fire }) => !canFire(fire));
  }
}
