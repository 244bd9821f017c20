// Settles what a dump leaves open: how the design started, and whether a difference may come from the dump.
import { contradicts, isSameState, type MachineState, type StateMachine } from '../machine.js';
import type { Doubt, Vector } from '../vector.js';
import { KEPT_CYCLES } from './races.js';
import { doubtRace, findOtherReading, findPlayableReading, type PlayableReading, type Start } from './readings.js';
import type { Sampler } from './sampler.js';

/** Another reading must agree with the dump for so many cycles after a difference. */
const CONFIRMING_CYCLES = 256;
/** How far the design is tried on a dump whose start is in doubt, before any of it is played. */
const TRIAL_CYCLES = 1 << 14;

const LATE_START: Doubt = {
  cause: 'the dump starts after time 0, and lacks the state from before',
  remedy: 'Call $dumpvars at time 0.',
};
const EDGE_AT_START: Doubt = {
  cause: "the clock starts at its active level, and the dump does not show the simulator's edge there, if it took one",
  remedy: 'Start the clock at its other level.',
};
const EARLY_RESET: Doubt = {
  cause: 'the reset ends before the first clock edge, and acts on the board even where it is synchronous',
  remedy: 'Hold the reset over a clock edge.',
};

/** How the races of one dump were settled. Finding out is slow, so each pass through that dump shares it. */
export interface Settlement {
  isKnown?: boolean;
  /** Absent where the dump is played as it stands. */
  reading?: PlayableReading;
}

export interface ReplayOptions {
  readonly loadMachine?: () => Promise<StateMachine>;
  /** True where a clock that starts at its active level may be an edge. */
  readonly isIcarus: boolean;
  /** Given where the dump is known to be of this very design, so that its outputs may say who won each race. */
  readonly settlement?: Settlement;
  readonly warn: (message: string, line: number) => void;
}

/** Takes a sampler's vectors, and holds back as many as it needs to see ahead. */
export class Replay {
  private machine: StateMachine | undefined;
  private readonly history: Vector[] = [];
  /** The state that the played reading starts from, and then those of the others. Absent until the first release. */
  private starts: Start[] | undefined;
  private isOpeningUndecided = false;

  constructor(
    private readonly sampler: Sampler,
    private readonly options: ReplayOptions,
  ) {}

  /** The vectors that may be played by now. */
  async release(isAtEnd: boolean): Promise<Vector[]> {
    const { sampler, history } = this;
    const { vectors, cycles, opening } = sampler;
    if (!this.options.loadMachine) return vectors.splice(0);
    const isOpen = opening !== undefined || sampler.startTime > 0;
    const { settlement } = this.options;
    const held = settlement ? KEPT_CYCLES + CONFIRMING_CYCLES : isOpen ? TRIAL_CYCLES : CONFIRMING_CYCLES;
    if (!this.starts && !isAtEnd && cycles <= held) return [];
    if (isOpen || sampler.races.size > 0 || sampler.isResetBeforeClock)
      this.machine ??= await this.options.loadMachine();
    for (let cycle = history.length; cycle < Math.min(cycles, KEPT_CYCLES); cycle++) {
      history.push(vectors[cycle - cycles + vectors.length]!);
    }
    const released = vectors.splice(0, isAtEnd ? vectors.length : vectors.length - CONFIRMING_CYCLES);
    if (this.starts || released.length === 0) return released;
    this.starts = [];
    if (!this.machine) return released;
    const count = released.length;
    const started = sampler.isLate ? this.startLate(this.machine, released) : this.startOnTime(this.machine, released);
    return settlement && sampler.races.size > 0
      ? this.settleRaces(this.machine, settlement, started, started.length - count)
      : started;
  }

  /** Plays each race as the simulator settled it. `added` cycles stand before the dump's first. */
  private settleRaces(machine: StateMachine, settlement: Settlement, vectors: Vector[], added: number): Vector[] {
    const { history, sampler } = this;
    const recalled = this.recall(machine, history.length);
    let { state } = this.starts![0]!;
    if (!settlement.isKnown && countAgreeing(machine, state, recalled) < recalled.length)
      settlement.reading = findPlayableReading(machine, state, recalled, sampler.races);
    settlement.isKnown = true;
    const { reading } = settlement;
    if (!reading) return vectors;
    for (const [cycle, vector] of recalled.entries()) {
      const drive = reading.drives.get(cycle);
      const { outputs, unknown, next } = machine.step(state, drive ?? vector);
      const { expected } = vector;
      // The outputs were sampled under the old values. Those that follow the new ones at once cannot be compared.
      let unplayable = drive ? outputs ^ machine.step(state, vector).outputs : 0n;
      if (expected && !reading.isExact) unplayable |= (outputs ^ expected.value) & ~unknown;
      if (drive || unplayable) {
        const mask = (expected?.mask ?? 0n) & ~unplayable;
        const change = { ...drive, expected: mask === 0n ? undefined : { ...expected!, mask } };
        history[cycle] = { ...vector, ...change };
        vectors[cycle + added] = { ...vectors[cycle + added]!, ...change };
      }
      state = next;
    }
    const { cause, remedy } = reading.doubt;
    const rest = reading.isExact
      ? ''
      : ' Where flip-flops took different values of one input, what follows from that is not compared.';
    this.options.warn(
      `${cause}. Each race is played as this simulator settled it, and another may not.${rest} ${remedy}`,
      sampler.firstLine,
    );
    return vectors;
  }

  /** Why a right design may differ from the dump in a cycle. */
  explain(cycle: number, confirming = CONFIRMING_CYCLES): Doubt | undefined {
    const { sampler, machine, history } = this;
    const known = sampler.doubts.find(({ from }) => from <= cycle);
    if (known) return known;
    if (machine && cycle < history.length) {
      const starts = this.starts?.length ? this.starts : [{ state: this.playedStart(machine) }];
      return findOtherReading(machine, starts, this.recall(machine, cycle + confirming), sampler.races, cycle);
    }
    // With no design to try, or past the cycles that are kept, a doubt cannot be ruled out.
    if (sampler.isLate) return LATE_START;
    const race = [...sampler.races].findLast(
      ([at]) => at < cycle && at >= Math.max(KEPT_CYCLES, cycle - CONFIRMING_CYCLES),
    );
    return race ? doubtRace(race[1].drivers, race[1].time) : this.isOpeningUndecided ? EDGE_AT_START : undefined;
  }

  /** The first cycles as they are compared. See `withStart`. */
  private recall({ powerOn, afterReset }: StateMachine, cycles: number): Vector[] {
    const vectors = this.history.slice(0, cycles);
    return powerOn === afterReset && vectors[0]!.rst
      ? vectors.with(0, { ...vectors[0]!, expected: undefined })
      : vectors;
  }

  private playedStart(machine: StateMachine): MachineState {
    return this.history[0]!.powerOn ? machine.powerOn : machine.afterReset;
  }

  /** If the lost state shows before the first reset has acted, what depends on it is not compared until then. */
  private startLate(machine: StateMachine, vectors: Vector[]): Vector[] {
    this.starts = [{ state: this.playedStart(machine) }, { state: machine.unknown, doubt: LATE_START }];
    const resetEnd = vectors.findIndex((vector, cycle) => !vector.rst && vectors[cycle - 1]?.rst);
    const leading = vectors.slice(0, Math.max(0, resetEnd));
    if (countAgreeing(machine, this.playedStart(machine), leading) === leading.length) return vectors;
    let state = machine.unknown;
    for (const [cycle, vector] of leading.entries()) {
      const { unknown, next } = machine.step(state, vector);
      const mask = (vector.expected?.mask ?? 0n) & ~unknown;
      const expected = mask === 0n ? undefined : { ...vector.expected!, mask };
      this.history[cycle] = vectors[cycle] = { ...vector, expected };
      state = next;
    }
    const message = `what depends on the state from before the dump is not compared in its first ${resetEnd} cycles.`;
    this.options.warn(message, this.sampler.firstLine);
    return vectors;
  }

  /**
   * Icarus takes a clock that starts at its active level for an edge or not, by how and when the bench assigns it, and
   * dumps only the values from after it. So that edge is played where the design follows the dump further with it.
   */
  private startOnTime(machine: StateMachine, vectors: Vector[]): Vector[] {
    const { opening, startTime, isResetBeforeClock, firstLine } = this.sampler;
    const plain = this.playedStart(machine);
    this.starts = [{ state: plain }];
    if (isResetBeforeClock) this.starts.push({ state: machine.powerOn, doubt: EARLY_RESET });
    if (startTime > 0) this.starts.push({ state: machine.afterReset, doubt: LATE_START });
    if (!opening) return vectors;
    // A bench may have changed the inputs, and ended the reset, once that edge had woken it.
    const drives = [opening, { ...opening, inputs: 0n }, { ...opening, rst: true }];
    const afterEdge = drives.map((drive) => ({
      state: machine.step(machine.powerOn, drive).next,
      doubt: EDGE_AT_START,
    }));
    const { state } = afterEdge[0]!;
    this.starts.push(...afterEdge);
    const better = chooseStart(machine, [plain, state], this.recall(machine, TRIAL_CYCLES));
    this.isOpeningUndecided = better === undefined;
    if (!this.options.isIcarus || better !== state || better === plain) return vectors;
    this.starts = [{ state }, { state: plain, doubt: EDGE_AT_START }, ...afterEdge.slice(1)];
    const message = 'the clock starts at its active level. That is played as an edge, since the outputs show one.';
    this.options.warn(message, firstLine);
    return [
      { ...opening, first: true, powerOn: true },
      ...vectors.with(0, { ...vectors[0]!, first: false, powerOn: false }),
    ];
  }
}

function countAgreeing(machine: StateMachine, state: MachineState, vectors: readonly Vector[]): number {
  for (const [cycle, vector] of vectors.entries()) {
    const step = machine.step(state, vector);
    if (contradicts(step, vector)) return cycle;
    state = step.next;
  }
  return vectors.length;
}

/** The start that follows the vectors further, or the first where they come to the same. Undefined where both last. */
function chooseStart(
  machine: StateMachine,
  starts: readonly [MachineState, MachineState],
  vectors: readonly Vector[],
): MachineState | undefined {
  let [first, second] = starts;
  for (const vector of vectors) {
    if (isSameState(first, second)) return starts[0];
    const [one, other] = [machine.step(first, vector), machine.step(second, vector)];
    if (contradicts(other, vector)) return starts[0];
    if (contradicts(one, vector)) return starts[1];
    [first, second] = [one.next, other.next];
  }
  return undefined;
}
