// Writes vectors while it simulates them. It follows the classic steps of sequential test generation: justify a state,
// excite a fault there, and propagate the fault to an output by a distinguishing sequence.

import { groupBy } from '../../common/lists.js';
import type { Vector } from '../../vectors/vector.js';
import { ALWAYS, type Guard } from '../graph/bdd.js';
import { OutOfBudget, withinBudget, type Budget } from '../graph/budget.js';
import type { DistanceMap, DistanceGuide } from '../graph/distance-guide.js';
import { scopesOf, type Node, type TokenGraph } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import { everyCycle, type Hold, type StateSpace } from '../graph/search.js';
import { markingKey, Stepper, type Marking } from '../graph/stepper.js';
import type { WaitCrosser } from './holds.js';
import type { Prefix, Prefixes } from './prefixes.js';
import { along, arrivalOrder, timeoutFor, type Strategy } from './strategies.js';

/** Inputs that are to be given while a flip-flop is high. */
export interface CoverTarget {
  readonly flipFlop: Node;
  readonly guard: Guard;
}

export interface Steering {
  readonly moves: Moves;
  readonly guide: DistanceGuide;
  readonly budget: Budget;
  readonly crosser: WaitCrosser;
}

/** A token that a fault has added at the end of a run needs some cycles to reach an output. */
export const RUN_OUT = 8;
const MAX_AWAITED_CYCLES = 100;
/** For the search for one distinguishing sequence. */
const SEARCH_STEPS = 5000;

export class Driver {
  readonly moves: Moves;
  readonly guide: DistanceGuide;
  readonly stepper: Stepper;
  marking: Marking;
  /** The markings that a faulty design would have now. One is dropped once it is detected, or has healed. */
  faulty: Marking[] = [];
  /** How many faulty markings have shown in the outputs. */
  detected = 0;
  private readonly budget: Budget;
  private readonly crosser: WaitCrosser;
  private readonly timeout: number;
  private readonly sequences = new Map<string, readonly bigint[] | undefined>();
  private first = true;
  private paths?: DistanceMap & { readonly flipFlop: Node };

  /** Adds to `vectors`, and throws `OutOfBudget` once there are `maxLength` of them. */
  constructor(
    readonly graph: TokenGraph,
    steering: Steering,
    readonly prefixes: Prefixes,
    private readonly vectors: Vector[],
    private readonly maxLength: number,
  ) {
    ({ moves: this.moves, guide: this.guide, budget: this.budget, crosser: this.crosser } = steering);
    this.stepper = new Stepper(graph);
    this.marking = this.stepper.initial;
    this.timeout = timeoutFor(graph);
  }

  /** Inputs for the present cycle that satisfy `guard`: random ones, or those nearest to `wished`. */
  inputs(guard?: Guard, wished?: bigint): bigint {
    return this.guide.inputs(this.marking, guard, wished);
  }

  /** One cycle. Gives its control word. */
  apply(inputs: bigint, { rst = false, en = true } = {}): bigint {
    if (this.vectors.length >= this.maxLength) throw new OutOfBudget();
    this.budget.spend((this.marking.size + 2) * (this.faulty.length + 1));
    this.vectors.push({ first: this.first, inputs, rst, en });
    this.first = false;
    const { word, next } = this.stepper.step(this.marking, inputs);
    if (rst) [this.marking, this.faulty] = [this.stepper.initial, []];
    else if (en) {
      this.marking = next;
      this.faulty = this.faulty.flatMap((marking) => {
        const wrong = this.stepper.step(marking, inputs);
        if (wrong.word !== word) this.detected++;
        return wrong.word === word && !isSame(wrong.next, next) ? [wrong.next] : [];
      });
    }
    return word;
  }

  /** What a fault would do meanwhile is not followed. */
  private hold({ inputs, cycles }: Hold, next: Marking): void {
    if (this.vectors.length >= this.maxLength || cycles > this.crosser.left) throw new OutOfBudget();
    this.crosser.left -= cycles;
    this.vectors.push({ first: this.first, inputs, rst: false, en: true, hold: cycles - 1 });
    [this.marking, this.first, this.faulty] = [next, false, []];
  }

  /** Follows a strategy until `done`, and tells whether it got there. If not, it takes its cycles back. */
  follow(strategy: Strategy, done: (word: bigint) => boolean): boolean {
    const { marking, first, faulty } = this;
    const [{ length }, { left }] = [this.vectors, this.crosser];
    const watch = this.crosser.watch(this.guide, this.budget);
    for (let word = 0n; !done(word);) {
      const guard = this.vectors.length - length < this.timeout ? strategy(this.marking, undefined) : undefined;
      const crossing = guard === undefined ? undefined : watch(this.marking, guard);
      if (guard === undefined || crossing === 'too long') {
        [this.marking, this.first, this.faulty, this.vectors.length] = [marking, first, faulty, length];
        this.crosser.left = left;
        return false;
      }
      if (crossing) this.hold(crossing, crossing.last.next);
      else word = this.apply(this.inputs(guard));
    }
    return true;
  }

  distancesTo(flipFlop: Node): DistanceMap {
    if (this.paths?.flipFlop !== flipFlop) this.paths = { ...this.guide.distancesTo([[flipFlop, ALWAYS]]), flipFlop };
    return this.paths;
  }

  /** Leads a token to `flipFlop`, by a new run if need be, unless `done` holds sooner. False if no path is known. */
  justify(flipFlop: Node, done = (): boolean => this.marking.has(flipFlop.id)): boolean {
    const prefix = this.prefixes.toFlipFlop.get(flipFlop.id);
    if (done() || !prefix) return done();
    const strategy = along(this.distancesTo(flipFlop), this.guide);
    if (this.follow(strategy, done)) return true;
    this.restart();
    if (!this.follow(strategy, done)) this.replay(prefix);
    return true;
  }

  replay(prefix: Prefix): void {
    this.restart();
    for (const inputs of prefix()) {
      if (typeof inputs === 'bigint') this.apply(inputs);
      else this.hold(inputs, this.crosser.after(this.marking, inputs));
    }
  }

  private restart(): void {
    if (this.first) return;
    for (let cycle = 0; cycle < RUN_OUT; cycle++) this.apply(this.inputs());
    [this.marking, this.first, this.faulty] = [this.stepper.initial, true, []];
  }

  /** Calls `excite` once for each reachable target, while its flip-flop is high. Those on the way come first. */
  visit<Each extends CoverTarget>(targets: readonly Each[], excite: (target: Each) => void): void {
    const open: Map<number, Each[]> = groupBy(targets, ({ flipFlop }) => flipFlop.id);
    const here = (): Each[] | undefined =>
      [...this.marking.keys()].map((id) => open.get(id)).find((left) => left !== undefined && left.length > 0);
    for (const left of open.values()) {
      while (left[0] && this.justify(left[0].flipFlop, () => here() !== undefined)) {
        const target = here()?.shift() as Each;
        this.awaitReads(target);
        excite(target);
      }
    }
  }

  /** Gives the other threads some time to drive what a target's guard reads. */
  private awaitReads({ flipFlop, guard }: CoverTarget): void {
    const isReady = (): boolean => this.marking.has(flipFlop.id) && this.moves.allows(guard, this.marking);
    if (!this.graph.reads || isReady()) return;
    let left = MAX_AWAITED_CYCLES;
    const steered = along(this.distancesTo(flipFlop), this.guide);
    this.follow(
      (marking) => (left-- === 0 ? undefined : this.guide.chance(4) ? ALWAYS : steered(marking, undefined)),
      isReady,
    );
  }

  /** Tries to make each faulty marking show in the outputs: by a search, or where that is too large by steering. */
  propagate(): void {
    for (let faulty = this.faulty.pop(); faulty; faulty = this.faulty.pop()) {
      const sequence = this.distinguishingSequence(faulty);
      if (sequence) for (const inputs of sequence) this.apply(inputs);
      else this.steerThroughJoin(faulty);
    }
  }

  /** A join hides an arm that is early, unless that arm should have been the last. */
  private steerThroughJoin(faulty: Marking): void {
    const differing = [...faulty.keys(), ...this.marking.keys()]
      .filter((id) => faulty.get(id) !== this.marking.get(id))
      .map((id) => this.graph.nodes[id] as Node);
    const isInArm = (held: Node): boolean =>
      differing.some((node) => node === held || scopesOf(node.scope).some((scope) => scope === held.scope));
    const explicitJoin = this.graph.explicitJoins.find(({ arms }) => arms.some(({ held }) => isInArm(held)));
    if (!explicitJoin) return;
    const last = explicitJoin.arms.findIndex(({ held }) => isInArm(held));
    this.faulty.push(faulty);
    this.follow(arrivalOrder(explicitJoin, last, this.guide, this.moves.guards), () => this.faulty.length === 0);
    this.faulty = this.faulty.filter((other) => other !== faulty);
  }

  /** The shortest inputs that tell `faulty` from the present marking. Empty if none do, and absent if undecided. */
  private distinguishingSequence(faulty: Marking): readonly bigint[] | undefined {
    const product: StateSpace<readonly [Marking, Marking], { differs: boolean }> = {
      initial: [this.marking, faulty],
      key: (pair) => pair.map(markingKey).join('|'),
      step: ([a, b], holds) => {
        const [right, wrong] = [this.stepper.stepWith(a, holds), this.stepper.stepWith(b, holds)];
        const next = isSame(right.next, wrong.next) ? undefined : ([right.next, wrong.next] as const);
        return { differs: right.word !== wrong.word, next };
      },
    };
    const search = (): bigint[] => {
      for (const [{ differs }, inputs] of everyCycle(product, this.moves.guards, this.budget.part(SEARCH_STEPS))) {
        if (differs) return inputs();
      }
      return [];
    };
    if (isSame(this.marking, faulty)) return [];
    const key = product.key(product.initial);
    if (!this.sequences.has(key)) this.sequences.set(key, withinBudget(search));
    return this.sequences.get(key);
  }
}

function isSame(a: Marking, b: Marking): boolean {
  return a.size === b.size && [...a].every(([id, count]) => b.get(id) === count);
}
