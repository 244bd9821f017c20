import type { Condition } from '../spec/condition.js';
import type { Row } from '../spec/model.js';
import type { Counters } from './acceleration.js';

/** Evaluates a condition on the present cycle's inputs. A search gives each possible answer in turn. */
export type Holds = (condition: Condition) => boolean;

/** What a spec means, cycle by cycle. States are never changed, so a search can keep them. */
export interface Machine<State = unknown> {
  readonly initial: State;
  rows(state: State): readonly Row[];
  /** This cycle's control word and the next cycle's state. Throws a `Hazard`. */
  step(state: State, holds: Holds): { word: bigint; next: State };
  /** Equal for states that behave alike. */
  key(state: State): string;
  /** Only where the spec has long counts. */
  readonly counters?: Counters<State>;
}
