// Crosses long waits with the inputs held. A board runs such cycles at its clock, and the generator skips them.
import type { Guard } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import type { DistanceGuide } from '../graph/distance-guide.js';
import { isLoopCounter, type Counter, type TokenGraph } from '../graph/graph.js';
import type { Hold } from '../graph/search.js';
import { markingCounters, Stepper, type Cycle, type Marking } from '../graph/stepper.js';
import { accelerated, type Counters } from '../reference/acceleration.js';

/** The inputs of each cycle from reset. */
export type Run = readonly (bigint | Hold)[];

/** All holds together take at most this many cycles, which is 8 s at 12 MHz. */
const MAX_HELD_CYCLES = 100_000_000;
/** Fewer cycles are streamed. */
const MIN_HOLD = 64;
/** For one count, as its body may need inputs that change. */
const MAX_FAILURES = 3;

/** A hold, and its last cycle. */
interface Crossing extends Hold {
  readonly last: Cycle;
}

/** Watches a strategy, and gives a hold where it only waits for a count. `too long` means that none is left for that. */
export type WaitWatcher = (marking: Marking, wanted: Guard) => Crossing | 'too long' | undefined;

export class WaitCrosser {
  /** The cycles that may still be held. Whoever keeps a hold takes it from here. */
  left = MAX_HELD_CYCLES;
  private readonly counters?: Counters<Marking, number>;
  private readonly stepper: Stepper;

  constructor(private readonly graph: TokenGraph) {
    const counters = markingCounters(graph);
    // A hold ends early enough in a timeout for its token to reach any row of the body.
    const margins = new Map(graph.aborts.map(({ timer, rows }) => [timer?.id, rows.length]));
    const limitOf = (id: number): number => counters.limitOf(id) - (margins.get(id) ?? 0);
    this.counters = graph.nodes.some(isLoopCounter) ? { ...counters, limitOf } : undefined;
    this.stepper = new Stepper(graph);
  }

  /** Lets `work` hold at most so many of the cycles that are left. */
  limitedTo(cycles: number, work: () => void): void {
    const reserved = Math.max(0, this.left - cycles);
    this.left -= reserved;
    try {
      work();
    } finally {
      this.left += reserved;
    }
  }

  /** The marking after a hold that was found for `marking`. */
  after(marking: Marking, { inputs, cycles }: Hold): Marking {
    const step = (from: Marking): Marking => this.stepper.step(from, inputs).next;
    for (const { state } of accelerated(markingCounters(this.graph), marking, step, cycles)) marking = state;
    return marking;
  }

  /** For one pursuit of a goal. It is to be asked before each cycle. */
  watch(guide: DistanceGuide, budget: Budget): WaitWatcher {
    const { counters } = this;
    if (!counters) return () => undefined;
    const wishes: Guard[] = [];
    const visits = new Map<string, { counts: ReadonlyMap<number, number>; cycle: number }>();
    const [failures, endings] = [new Map<number, number>(), new Map<number, number>()];
    const tally = (map: Map<number, number>, id: number): unknown => map.set(id, (map.get(id) ?? 0) + 1);
    let before: ReadonlyMap<number, number> = new Map();

    return (marking, wanted) => {
      const [cycle, counts] = [wishes.push(wanted), counters.counts(marking)];
      for (const id of before.keys()) if (!counts.has(id)) tally(endings, id);
      const risen = [...counts].flatMap(([id, count]) => (count > (before.get(id) ?? 0) ? [id] : []));
      before = counts;
      if (risen.length === 0) return undefined;
      // A strategy only waits where all else is as it was when the same counts last rose.
      const key = `${risen.sort().join()} ${counters.shape(marking)}`;
      const earlier = visits.get(key);
      visits.set(key, { counts, cycle });
      if (!earlier) return undefined;

      const waits = [...counts].flatMap(([id, count]) => {
        const rise = count - (earlier.counts.get(id) ?? 0);
        if (rise <= 0 || failures.get(id) === MAX_FAILURES) return [];
        const passCycles = Math.max((cycle - earlier.cycle) / rise, (this.graph.nodes[id] as Counter).passCycles ?? 0);
        return { id, left: (counters.limitOf(id) - 1 - count) * passCycles, recurs: (endings.get(id) ?? 0) > 1 };
      });
      // The first to end is taken, so that the strategy has its say there, unless that one keeps coming round.
      const [wait] = waits.sort((a, b) => Number(a.recurs) - Number(b.recurs) || a.left - b.left);
      if (!wait || wait.left < MIN_HOLD) return undefined;
      const steady = wishes.slice(earlier.cycle).reduce((guard, wish) => guide.prefer(guard, wish), wanted);
      const crossing = this.cross(counters, marking, guide.inputs(marking, steady), wait.id, budget);
      if (!crossing) tally(failures, wait.id);
      return crossing && crossing.cycles > this.left ? 'too long' : crossing;
    };
  }

  /** Holds `inputs` until a count is one short of its limit. Gives nothing if they stop it or end it early. */
  private cross(
    counters: Counters<Marking, number>,
    marking: Marking,
    inputs: bigint,
    id: number,
    budget: Budget,
  ): Crossing | undefined {
    let last: Cycle | undefined;
    let [count, idle] = [marking.get(id) ?? 0, 0];
    const step = (from: Marking): Marking => {
      budget.spend(from.size + 2);
      return (last = this.stepper.step(from, inputs)).next;
    };
    for (const { state, cycle } of accelerated(counters, marking, step)) {
      const now = state.get(id) ?? 0;
      idle = now > count ? 0 : idle + 1;
      if (now < count || idle > 16 + 4 * this.graph.nodes.length) break;
      if (now >= counters.limitOf(id) - 1 || cycle > this.left) {
        return { inputs, cycles: cycle, last: { ...(last as Cycle), next: state } };
      }
      count = now;
    }
    return undefined;
  }
}
