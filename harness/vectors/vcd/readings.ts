// A beam search for a reading of a dump under which the design gives the dump's outputs. A reading is a state to start
// from and a winner for each race. Simulators settle a race differently from one edge, and one register, to the next.
import { contradicts, isSameState, type MachineState, type StateMachine } from '../machine.js';
import type { Doubt, Vector } from '../vector.js';
import { TELLING_RACES, withNewValues, type Driver, type Race } from './races.js';

/** How many readings are followed at once: near a race, and in a long stretch with none. */
const [BEAM_WIDTH, QUIET_BEAM_WIDTH] = [32, 6];
const QUIET_AFTER_CYCLES = 256;
/** Every subset is tried only for this many items or fewer. */
const MAX_EXHAUSTIVE = 5;

export interface Start {
  readonly state: MachineState;
  /** How it departs from the reading that was played. */
  readonly doubt?: Doubt;
}

interface Reading extends Start {
  /** How often it has changed the way in which it settles races. Regular readings are the likely ones. */
  readonly cost: number;
  /** Its last choices at even and at odd edges, since Icarus reverses the order of its processes at each edge. */
  readonly habits: readonly string[];
}

/** Gives what another reading assumes, if one agrees with all of `vectors`, where the first of `starts` does not. */
export function findOtherReading(
  machine: StateMachine,
  starts: readonly Start[],
  vectors: readonly Vector[],
  races: ReadonlyMap<number, Race>,
  wrongCycle: number,
): Doubt | undefined {
  const suspects = chooseSuspects(races, wrongCycle);
  let candidates: Reading[] = starts.map((start) => ({ ...start, cost: start.doubt ? 1 : 0, habits: ['', ''] }));
  let lastRace = 0;
  for (const [cycle, vector] of vectors.entries()) {
    const race = suspects.get(cycle);
    if (race) lastRace = cycle;
    const width = cycle - lastRace > QUIET_AFTER_CYCLES ? QUIET_BEAM_WIDTH : BEAM_WIDTH;
    const [kept, following]: [MachineState[], Reading[]] = [[], []];
    for (const reading of candidates) {
      if (kept.length === width) break;
      if (kept.some((state) => isSameState(state, reading.state))) continue;
      const step = machine.step(reading.state, vector);
      if (contradicts(step, vector)) continue;
      kept.push(reading.state);
      if (race) following.push(...settleRace(machine, reading, step.next, vector, race, cycle % 2));
      else following.push({ ...reading, state: step.next });
    }
    if (following.length === 0) return undefined;
    candidates = following.sort((a, b) => a.cost - b.cost);
  }
  return candidates[0]?.doubt;
}

/** The races after the difference, and the last few of each driver before it. */
function chooseSuspects(races: ReadonlyMap<number, Race>, wrongCycle: number): Map<number, Race> {
  const counts = new Map<Driver, number>();
  const suspects = [...races].reverse().filter(([cycle, { drivers }]) => {
    if (cycle >= wrongCycle) return true;
    for (const driver of drivers) counts.set(driver, (counts.get(driver) ?? 0) + 1);
    return drivers.some((driver) => counts.get(driver)! <= TELLING_RACES);
  });
  return new Map(suspects);
}

/** The readings that follow from one at a race. `unraced` is its next state if every flip-flop saw the old values. */
function settleRace(
  machine: StateMachine,
  reading: Reading,
  unraced: MachineState,
  vector: Vector,
  { time, drivers, after }: Race,
  parity: number,
): Reading[] {
  const choose = (habit: string, state: MachineState, early: readonly Driver[] = []): Reading => ({
    state,
    cost: reading.cost + Number(habit !== reading.habits[parity]),
    habits: reading.habits.with(parity, habit),
    doubt: reading.doubt ?? (early.length > 0 ? doubtRace(early, time) : undefined),
  });
  const byDriver = listSubsets(drivers).map((early) => {
    const { next } = machine.step(reading.state, withNewValues(vector, after, early));
    return choose(early.length === drivers.length ? 'all' : early.map(({ name }) => name).join(), next, early);
  });
  const raced = byDriver.at(-1)!.state;
  const differing = [...raced.keys()].filter((index) => raced[index] !== unraced[index]);
  const byRegister = listSubsets(differing).map((early) => {
    const state = unraced.map((value, index) => (early.includes(index) ? raced[index]! : value));
    return choose(early.join(), state, drivers);
  });
  return [choose('', unraced), ...byDriver, ...byRegister];
}

/** Subsets that are not empty, from the smallest to the whole. Of many items: each one, and all but each one. */
function listSubsets<Item>(items: readonly Item[]): (readonly Item[])[] {
  if (items.length > MAX_EXHAUSTIVE) {
    return [...items.map((item) => [item]), ...items.map((_, index) => items.toSpliced(index, 1)), items];
  }
  const pick = (bits: number): Item[] => items.filter((_, index) => (bits >> index) & 1);
  return Array.from({ length: 2 ** items.length - 1 }, (_, bits) => pick(bits + 1)).sort((a, b) => a.length - b.length);
}

export function doubtRace(drivers: readonly Driver[], time: Race['time']): Doubt {
  const changes = `${drivers.map(({ name }) => name).join(' and ')} change${drivers.length > 1 ? '' : 's'}`;
  return {
    cause: `${changes} together with the clock at time ${time}, in a race with the flip-flops`,
    remedy: "Have the bench change its inputs away from the clock's edge, or with <= after it.",
  };
}
