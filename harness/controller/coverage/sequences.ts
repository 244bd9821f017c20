// Directed sequences for the faults that a transition tour does not excite: in resets, stalls, conditions and timeouts.

import { ALWAYS, type Guard, NEVER } from '../graph/bdd.js';
import { isFlipFlop, isLoopCounter, type Node } from '../graph/graph.js';
import type { Move, Moves } from '../graph/moves.js';
import type { Marking } from '../graph/stepper.js';
import { exitGuard, LONG_WAIT, type Wait } from '../graph/waits.js';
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
const HOLD_TRIES = 4;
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

/** Holds each wait for `LONG_WAIT` cycles, and ends it. The other inputs are random, or else they stay as they are. */
export function holdWaits(driver: Driver, waits: readonly Wait[], otherInputs: 'random' | 'steady'): void {
  const { moves, guide, graph } = driver;
  const toOutput = along(distancesToOutput(moves, guide), guide);
  for (const wait of waits) {
    const tokens = (): number[] => [...driver.marking.keys()].filter((id) => wait.has(id));
    const exits = new Map([...wait].map((id) => [id, exitGuard(moves, wait, id)]));
    const avoidExit = (guard: Guard, id: number): Guard =>
      guide.prefer(guard, moves.guards.not(exits.get(id) ?? NEVER));
    // Going round a loop comes before standing still in it, as a design may count its iterations.
    const goRound = (guard: Guard, id: number): Guard =>
      guide
        .shuffled((moves.onward[id] ?? []).filter(({ to }) => wait.has(to.id) && to.id !== id))
        .reduce((narrowed, move) => guide.prefer(narrowed, move.guard), guard);
    // The way round may lead to a join that never fires, so later tries keep to where a token can leave by itself.
    const free = withFreeExit(moves, exits);
    const keepFree = (guard: Guard, id: number): Guard =>
      (moves.onward[id] ?? [])
        .filter(({ to }) => !free.has(to.id))
        .reduce((narrowed, move) => guide.prefer(narrowed, moves.guards.not(move.guard)), guard);
    const holdAndRelease = (isWary: boolean): boolean => {
      let inputs = driver.inputs();
      for (let cycle = 0; cycle < LONG_WAIT; cycle++) {
        const staying = tokens().reduce(avoidExit, ALWAYS);
        const guard = tokens().reduce(goRound, isWary ? tokens().reduce(keepFree, staying) : staying);
        driver.apply((inputs = driver.inputs(guard, otherInputs === 'random' ? undefined : inputs)));
        if (tokens().length === 0) return false;
      }
      const open = [...exits].filter(([, guard]) => guard !== NEVER);
      const toExit = guide.distancesTo(open.map(([id, guard]) => [graph.nodes[id] as Node, guard]));
      return driver.follow(along(toExit, guide), () => tokens().length === 0);
    };
    for (let tries = 0; tries < HOLD_TRIES; tries++) {
      const isWary = tries >= HOLD_TRIES / 2 && free.size > 0;
      const entries = [...(isWary ? free : wait)];
      const isInside = (): boolean => entries.some((id) => driver.marking.has(id));
      if (!entries.some((id) => driver.justify(graph.nodes[id] as Node, isInside)) || holdAndRelease(isWary)) break;
    }
    driver.follow(toOutput, (word) => word !== 0n);
  }
}

/** The flip-flops of a wait from which a token can reach one of its exits without passing a join. */
function withFreeExit({ onward }: Moves, exits: ReadonlyMap<number, Guard>): Set<number> {
  const unjoined = (id: number): Move[] =>
    (onward[id] ?? []).filter(({ joins, unless }) => joins.length + unless.length === 0);
  const free = new Set([...exits].flatMap(([id, guard]) => (guard !== NEVER && unjoined(id).length > 0 ? id : [])));
  for (const target of free) {
    for (const id of exits.keys()) if (unjoined(id).some(({ to }) => to.id === target)) free.add(id);
  }
  return free;
}
