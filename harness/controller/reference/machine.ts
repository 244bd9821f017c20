import type { Condition } from '../spec/condition.js';
import type { Row } from '../spec/model.js';
import type { SpecPorts } from '../spec/ports.js';
import { resolveReads } from '../spec/reads.js';
import type { Counters } from './acceleration.js';

/** Evaluates a condition on the present cycle's inputs. A search gives each possible answer in turn. */
export type Holds = (condition: Condition) => boolean;

/** Decides conditions in a cycle whose rows drive `word`. `holds` is asked only about the true inputs. */
export function reading({ reads }: SpecPorts, word: bigint, holds: Holds): Holds {
  return reads ? (condition) => holds(resolveReads(condition, word)) : holds;
}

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
