// A beam search for a reading of a dump under which the design gives the dump's outputs. A reading is a state to start
// from and a winner for each race. Simulators settle a race differently from one edge, and one register, to the next.
import { contradicts, isSameState, type MachineState, type StateMachine, type Drive } from '../machine.js';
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
  readonly won?: WonRace;
}

/** The last race that new values won, and those before it. */
interface WonRace {
  readonly cycle: number;
  readonly drive: Drive;
  readonly before?: WonRace;
}

export interface PlayableReading {
  readonly drives: ReadonlyMap<number, Drive>;
  readonly isExact: boolean;
  readonly doubt: Doubt;
}

/** Gives what another reading assumes, if one agrees with all of `vectors`, where the first of `starts` does not. */
export function findOtherReading(
  machine: StateMachine,
  starts: readonly Start[],
  vectors: readonly Vector[],
  races: ReadonlyMap<number, Race>,
  wrongCycle: number,
): Doubt | undefined {
  return search(machine, starts, vectors, chooseSuspects(races, wrongCycle), true)?.doubt;
}

/**
 * Gives what the flip-flops took at each race in which an input's new value won, if the design follows all of `vectors`
 * that way. A board can play that. It cannot give two flip-flops different values of one input, so where only that
 * explains the dump, `isExact` is false and those races have the old values.
 */
export function findPlayableReading(
  machine: StateMachine,
  state: MachineState,
  vectors: readonly Vector[],
  races: ReadonlyMap<number, Race>,
): PlayableReading | undefined {
  const exact = search(machine, [{ state }], vectors, races, false);
  const reading = exact ?? search(machine, [{ state }], vectors, races, true);
  const drives = new Map<number, Drive>();
  for (let won = reading?.won; won; won = won.before) drives.set(won.cycle, won.drive);
  return reading?.doubt && { drives, isExact: exact !== undefined, doubt: reading.doubt };
}

function search(
  machine: StateMachine,
  starts: readonly Start[],
  vectors: readonly Vector[],
  suspects: ReadonlyMap<number, Race>,
  byRegister: boolean,
): Reading | undefined {
  let candidates: Reading[] = starts.map((start) => ({ ...start, cost: start.doubt ? 1 : 0, habits: ['', ''] }));
  let lastRace = 0;
  for (const [cycle, vector] of vectors.entries()) {
    const race = suspects.get(cycle);
    if (race) lastRace = cycle;
    const width = cycle - lastRace > QUIET_AFTER_CYCLES ? QUIET_BEAM_WIDTH : BEAM_WIDTH;
    const [kept, following]: [MachineState[], Reading[]] = [[], []];
    for (let reading of candidates) {
      if (kept.length === width) break;
      if (kept.some((state) => isSameState(state, reading.state))) continue;
      const step = machine.step(reading.state, vector);
      if (contradicts(step, vector)) continue;
      kept.push(reading.state);
      // A reading in which the outputs are unknown contradicts nothing, and would check nothing.
      if (!byRegister && step.unknown & (vector.expected?.mask ?? 0n)) reading = { ...reading, cost: reading.cost + 1 };
      if (race) following.push(...settleRace(machine, reading, step.next, vector, race, cycle, byRegister));
      else following.push({ ...reading, state: step.next });
    }
    if (following.length === 0) return undefined;
    candidates = following.sort((a, b) => a.cost - b.cost);
  }
  return candidates[0];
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
  cycle: number,
  mayDiffer: boolean,
): Reading[] {
  const parity = cycle % 2;
  const choose = (habit: string, state: MachineState, early: readonly Driver[] = []): Reading => ({
    state,
    won: reading.won,
    cost: reading.cost + Number(habit !== reading.habits[parity]),
    habits: reading.habits.with(parity, habit),
    doubt: reading.doubt ?? (early.length > 0 ? doubtRace(early, time) : undefined),
  });
  const byDriver = listSubsets(drivers).map((early) => {
    const drive = withNewValues(vector, after, early);
    const habit = early.length === drivers.length ? 'all' : early.map(({ name }) => name).join();
    return {
      ...choose(habit, machine.step(reading.state, drive).next, early),
      won: { cycle, drive, before: reading.won },
    };
  });
  if (!mayDiffer) return [choose('', unraced), ...byDriver];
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
