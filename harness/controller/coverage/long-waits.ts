// The directed sequence for a timeout that the spec does not have: it keeps a token in each wait for long.
import { ALWAYS, type Guard, NEVER } from '../graph/bdd.js';
import type { Node } from '../graph/graph.js';
import type { Move, Moves } from '../graph/moves.js';
import { exitGuard, LONG_WAIT, type Wait } from '../graph/waits.js';
import type { Driver } from './driver.js';
import { along, distancesToOutput } from './strategies.js';

const HOLD_TRIES = 4;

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
