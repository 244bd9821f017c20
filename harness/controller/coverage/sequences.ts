// Directed sequences for the faults that a transition tour does not excite: in resets, stalls, conditions and counters.

import { ALWAYS, type Guard, NEVER } from '../graph/bdd.js';
import { isFlipFlop, isLoopCounter, type Node } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import type { Marking } from '../graph/stepper.js';
import { inputWidth } from '../spec/ports.js';
import type { CoverTarget, Driver } from './driver.js';
import { leavingGuard } from './points.js';
import { along, distancesToOutput } from './strategies.js';

/** `to` is the flip-flop that a lost reset or enable would leave high. */
export interface MoveTarget extends CoverTarget {
  readonly to: Node;
}

/** With these inputs, flipping any one of `flips` changes a condition. */
export interface ConditionTarget extends CoverTarget {
  readonly flips: readonly bigint[];
}

const MIN_QUIET_CYCLES = 4;
/** What becomes of a token in a stall if both flip-flops of its move lack the enable, or the second, or the first. */
const STALL_FAULTS = ['moved', 'copied', 'lost'] as const;

/** Each flip-flop, with inputs that move its token. */
export function flipFlopTargets(moves: Moves): MoveTarget[] {
  return moves.graph.nodes
    .filter(isFlipFlop)
    .map((flipFlop) => ({ flipFlop, guard: leavingGuard(moves, flipFlop), to: flipFlop }));
}

/** Each move from each flip-flop. */
export function moveTargets({ graph, onward }: Moves): MoveTarget[] {
  return graph.nodes
    .filter(isFlipFlop)
    .flatMap((flipFlop) => (onward[flipFlop.id] ?? []).map(({ guard, to }) => ({ flipFlop, guard, to })));
}

const withToken = (marking: Marking, { id }: Node): Marking => new Map([...marking, [id, 1]]);

/** A reset at each target, and then at once the same path again: a counter or flag that was not cleared changes it. */
export function resetAndRepeat(driver: Driver, targets: readonly CoverTarget[], en: boolean): void {
  driver.visit(targets, ({ flipFlop, guard }) => {
    driver.apply(driver.inputs(guard), { rst: true, en });
    driver.apply(driver.inputs(driver.guide.follow(driver.distancesTo(flipFlop), driver.marking)));
    driver.justify(flipFlop);
  });
}

/** A reset at each target, and then inputs that keep the controller idle but would lead a stray token to an output. */
export function resetAndIdle(driver: Driver, targets: readonly MoveTarget[], en: boolean): void {
  const { moves, guide } = driver;
  const toOutput = distancesToOutput(moves, guide);
  const stay = (guard: Guard, id: number): Guard =>
    guide.prefer(guard, moves.guards.not(leavingGuard(moves, moves.graph.nodes[id] as Node)));
  driver.visit(targets, ({ flipFlop, guard, to }) => {
    const { detected } = driver;
    const reset = (): void => {
      driver.apply(driver.inputs(guard), { rst: true, en });
      driver.faulty = [withToken(driver.marking, to)];
    };
    reset();
    const cycles = Math.max(MIN_QUIET_CYCLES, (toOutput.distances.get(to.id) ?? 0) + 1);
    for (let cycle = 0; cycle < cycles; cycle++) {
      const strays = new Map([...(driver.faulty[0] ?? [])].filter(([id]) => !driver.marking.has(id)));
      driver.apply(driver.inputs(guide.follow(toOutput, strays, [...driver.marking.keys()].reduce(stay, ALWAYS))));
    }
    // A stray token may have merged with a true one, or disappeared. Then it gets a second try, without the idle cycles.
    if (driver.faulty.length === 0 && driver.detected === detected && driver.justify(flipFlop)) reset();
    driver.propagate();
  });
}

/** A reset at each target, and then a whole pass: what was not cleared may matter only later, or on another branch. */
export function resetAndComplete(driver: Driver, targets: readonly CoverTarget[]): void {
  const { guide, graph } = driver;
  const initial = graph.nodes.filter((node) => isFlipFlop(node) && node.initial).slice(0, 1);
  for (const { flipFlop, guard } of guide.shuffled([...targets])) {
    if (!driver.justify(flipFlop)) continue;
    driver.apply(driver.inputs(guard), { rst: true, en: guide.chance(2) });
    const detours = guide.shuffled([...targets]).slice(0, 1);
    for (const stop of [...detours.map((target) => target.flipFlop), flipFlop, ...initial]) driver.justify(stop);
  }
}

/** A stall at each target, for one cycle or several. */
export function stall(driver: Driver, targets: readonly CoverTarget[], several: boolean): void {
  driver.visit(targets, ({ guard }) => {
    stallCycles(driver, guard, several);
    driver.apply(driver.inputs());
  });
}

/** A stall at each move, and then inputs that show a design in which the move, or half of it, went ahead. */
export function stallAndPropagate(driver: Driver, targets: readonly MoveTarget[]): void {
  const { guide } = driver;
  // Inputs that show one fault may heal another, so where inputs have a say each fault gets a stall of its own.
  const withFaults = targets.flatMap((target) =>
    (target.guard === ALWAYS ? [STALL_FAULTS] : STALL_FAULTS.map((fault) => [fault])).map((faults) => ({
      ...target,
      faults,
    })),
  );
  driver.visit(withFaults, ({ flipFlop, guard, to, faults }) => {
    const inputs = stallCycles(driver, guard, guide.chance(2));
    const markings = {
      moved: driver.stepper.step(driver.marking, inputs).next,
      copied: withToken(driver.marking, to),
      lost: new Map([...driver.marking].filter(([id]) => id !== flipFlop.id)),
    };
    driver.faulty = faults.map((fault) => markings[fault]);
    driver.propagate();
    // Even with nothing to propagate, this keeps the stall apart from the next.
    driver.apply(driver.inputs());
  });
}

/** Gives the inputs of the last cycle. The length varies, so that a small counter does not always wrap round. */
function stallCycles(driver: Driver, guard: Guard, several: boolean): bigint {
  const { guide } = driver;
  const cycles = !several ? 1 : guide.chance(2) ? 2 : guide.chance(2) ? 3 : 5;
  let inputs = 0n;
  for (let cycle = 0; cycle < cycles; cycle++) driver.apply((inputs = driver.inputs(guard)), { en: false });
  return inputs;
}

/** A stall, and a reset, in the very cycle in which a join would fire, a pipeline end or a counter step. */
export function interruptGatedChanges(driver: Driver): void {
  for (const { node, prefix, inputs } of driver.prefixes.gatedChanges) {
    for (const rst of [false, true]) {
      driver.replay(prefix);
      const value = driver.stepper.step(driver.marking, inputs).next.get(node.id);
      driver.apply(inputs, { rst, en: rst });
      const faulty = new Map(driver.marking);
      if (value === undefined) faulty.delete(node.id);
      else faulty.set(node.id, value);
      driver.faulty = [faulty];
      driver.propagate();
      // A lost reset leaves nothing behind in a node that was being cleared.
      if (value === undefined) break;
    }
  }
}

/** A reset at the end of each long count and a stall in it. A counter that ignores either ends the next wait early. */
export function interruptCounts(driver: Driver): void {
  const { guide, moves, graph } = driver;
  for (const { id, edges, limit } of graph.nodes.filter(isLoopCounter)) {
    const paths = guide.toward(edges);
    const count = (): number => driver.marking.get(id) ?? 0;
    const runUntil = (done: () => boolean): boolean => driver.follow(along(paths, guide), done);
    const interrupt = (controls: { rst?: boolean; en: boolean }): bigint =>
      driver.apply(driver.inputs(guide.follow(paths, driver.marking)), controls);
    const [start] = paths.arrivals.keys();
    if (start === undefined || !driver.justify(graph.nodes[start] as Node) || !runUntil(() => count() === limit))
      continue;
    interrupt({ rst: true, en: false });
    if (!runUntil(() => count() > 0)) continue;
    // The stall is to fall in the cycle in which a pass ends.
    runUntil(() => guide.arrival(paths, driver.marking) !== NEVER);
    interrupt({ en: false });
    if (!runUntil(() => count() === limit) || !runUntil(() => count() === 0)) continue;
    driver.follow(along(distancesToOutput(moves, guide), guide), (word) => word !== 0n);
  }
}

/** The inputs of each target, and then inputs that show a design which took one of them for its opposite. */
export function decideAndPropagate(driver: Driver, targets: readonly ConditionTarget[]): void {
  driver.visit(targets, ({ guard, flips }) => {
    const inputs = driver.inputs(guard);
    const flipped = flips.map((mask) => driver.stepper.step(driver.marking, inputs ^ mask));
    const word = driver.apply(inputs);
    driver.faulty = flipped.filter((cycle) => cycle.word === word).map(({ next }) => next);
    driver.propagate();
  });
}

/** Each move with its don't-care inputs all low, and all high: a design may heed an input that the spec ignores. */
export function fillDontCares(driver: Driver, targets: readonly CoverTarget[]): void {
  const ones = (1n << BigInt(inputWidth(driver.graph))) - 1n;
  for (const fill of [0n, ones]) {
    driver.visit(targets, ({ guard }) => driver.apply(driver.inputs(guard, fill)));
  }
}
