// Lazy construction of a state machine: the interpreter works each transition out once, and a long run looks it up.
import { evaluate, type Condition } from '../spec/condition.js';
import type { Row } from '../spec/model.js';
import type { Machine } from './machine.js';

export interface CachedState extends Branch {
  readonly state: unknown;
  readonly rows: readonly Row[];
}

export interface Transition {
  readonly word: bigint;
  readonly next: CachedState;
}

/** A decision tree, with the conditions in the order in which the interpreter asked for them. */
interface Branch {
  decision: Test | (Transition & { readonly condition: undefined }) | undefined;
}

interface Test {
  readonly condition: Condition;
  readonly ifTrue: Branch;
  readonly ifFalse: Branch;
}

/** Counts the rows of each state and the tests of each transition. Beyond it the interpreter does all that is new. */
const CAPACITY = 300_000;
/** After so many misses, as in a long count, only one state in so many is looked up. */
const MISS_PROBE_INTERVAL = 61;

export class TransitionCache {
  private readonly states = new Map<string, CachedState>();
  /** Consecutive misses since the cache filled up. */
  private misses = 0;

  constructor(
    private readonly machine: Machine,
    private room = CAPACITY,
  ) {}

  stateOf(state: unknown): CachedState {
    const isWorthKey = this.room > 0 || ++this.misses < MISS_PROBE_INTERVAL || this.misses % MISS_PROBE_INTERVAL === 0;
    const key = isWorthKey ? this.machine.key(state) : undefined;
    const known = key === undefined ? undefined : this.states.get(key);
    if (known) {
      this.misses = 0;
      return known;
    }
    const fresh = { state, rows: this.machine.rows(state), decision: undefined };
    if (key !== undefined && (this.room -= 1 + fresh.rows.length) > 0) this.states.set(key, fresh);
    return fresh;
  }

  /** Throws a `Hazard` each time that one is met, since such a transition is never kept. */
  step(from: CachedState, inputs: bigint): Transition {
    let { decision } = from;
    while (decision?.condition)
      ({ decision } = evaluate(decision.condition, inputs) ? decision.ifTrue : decision.ifFalse);
    return decision ?? this.interpret(from, inputs);
  }

  private interpret(from: CachedState, inputs: bigint): Transition {
    const asked: Condition[] = [];
    const { word, next } = this.machine.step(from.state, (condition) => {
      if (condition.kind !== 'constant') asked.push(condition);
      return evaluate(condition, inputs);
    });
    const transition = { condition: undefined, word, next: this.stateOf(next) };
    if ((this.room -= 1 + asked.length) <= 0) return transition;
    let branch: Branch = from;
    for (const condition of asked) {
      const test = (branch.decision ??= { condition, ifTrue: unexplored(), ifFalse: unexplored() }) as Test;
      branch = evaluate(condition, inputs) ? test.ifTrue : test.ifFalse;
    }
    return (branch.decision = transition);
  }
}

const unexplored = (): Branch => ({ decision: undefined });
