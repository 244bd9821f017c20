// Syntax-directed translation of the structured form to one-hot control, as in Handel-C and Esterel compilers.
import { FALSE, TRUE, all, any, not, type Condition } from '../spec/condition.js';
import { durationOf } from '../spec/duration.js';
import type { CountedRepeat, FlowSpec, Loop, Par, Pipeline, Schedule, Step, Steps } from '../spec/model.js';
import { gated, guarded, flowFrom, type Flow, type GraphBuilder } from './builder.js';
import type { Scope } from './graph.js';
import { issueLogic, type Exits } from './lower-pipeline.js';

/**
 * The exits of a step. A token that passes without taking a cycle is not in `finish`: the caller routes it
 * past, when `instant` holds. So no gate leads from a step's entry to its exit, and a join can fire and fork again on
 * one clock edge without a combinational loop.
 */
interface Lowered extends Exits {
  readonly instant: Condition;
}

/** The `repeat` steps in `counted` get one copy of their rows and a counter, as long ones do. */
export function lowerFlow(spec: FlowSpec, schedule: Schedule, graph: GraphBuilder, counted: ReadonlySet<Step>): void {
  let lastRow = spec.idle;
  // Names reach the Verilog and steer synthesis, so they count steps: a line number would move with every comment.
  const counts = new Map<string, number>();
  const numbered = (kind: string): string => `${kind}${counts.set(kind, (counts.get(kind) ?? 0) + 1).get(kind)}`;

  function lowerStep(step: Step, entry: Flow): Lowered {
    if (step.kind === 'do') {
      const flipFlop = graph.row(step.row, step.row === spec.idle);
      graph.connect(entry, flipFlop);
      lastRow = step.row;
      return { instant: FALSE, finish: flowFrom(flipFlop), stay: [] };
    }
    switch (step.kind) {
      case 'if': {
        const arms = step.choices.map(({ when, steps }) => ({ when, ...sequence(steps, guarded(entry, when)) }));
        return {
          instant: any(arms.map(({ when, instant }) => all([when, instant]))),
          finish: arms.flatMap(({ finish }) => finish),
          stay: arms.flatMap(({ stay }) => stay),
        };
      }
      case 'repeat':
        if (!counted.has(step)) return sequence(step.copies.flat(), entry);
        return countedRepeat({ body: step.copies[0] ?? [], times: step.copies.length, at: lastRow.at }, entry);
      case 'counted':
        return countedRepeat(step, entry);
      case 'while':
      case 'loop':
        return loop(step, entry);
      case 'par':
        return par(step, entry);
      case 'pipeline':
        return pipeline(step, entry);
    }
  }

  function sequence(steps: Steps, entry: Flow): Lowered {
    // `fresh` tokens entered on this clock edge, and those `inside` have been in a row of this sequence.
    let [fresh, inside]: [Flow, Flow] = [entry, []];
    const instants: Condition[] = [];
    const stay: Flow[] = [];
    for (const step of steps) {
      if (step.kind !== 'do') {
        fresh = graph.bundle(fresh, 'enter', lastRow.at);
        inside = graph.bundle(inside, `after_${lastRow.name}`, lastRow.at);
      }
      const lowered = lowerStep(step, [...fresh, ...inside]);
      instants.push(lowered.instant);
      stay.push(lowered.stay, guarded(inside, not(lowered.instant)));
      fresh = guarded(fresh, lowered.instant);
      inside = [...guarded(inside, lowered.instant), ...lowered.finish];
    }
    return { instant: all(instants), finish: inside, stay: stay.flat() };
  }

  function loop({ kind, again, body, at }: Loop, entry: Flow): Lowered {
    const name = numbered(kind);
    const top = graph.wire(`${name}_top`, at, kind === 'while' ? guarded(entry, again) : entry);
    const inner = sequence(body, flowFrom(top));
    const bottom = graph.bundle(inner.finish, `${name}_bottom`, at);
    graph.connect(guarded(bottom, again), top);
    graph.wire(`${name}_spins`, at, guarded(flowFrom(top), all([again, inner.instant])), { alarm: true });
    return {
      instant: all([not(again), kind === 'while' ? TRUE : inner.instant]),
      finish: guarded(bottom, not(again)),
      stay: [...inner.stay, ...guarded(bottom, again)],
    };
  }

  function countedRepeat({ body, times, at }: Omit<CountedRepeat, 'kind'>, entry: Flow): Lowered {
    const name = numbered('repeat');
    const top = graph.wire(`${name}_top`, at, entry);
    const { instant, finish, stay } = sequence(body, flowFrom(top));
    const bottom = graph.wire(`${name}_bottom`, at, finish);
    const passCycles = durationOf(body, schedule).min;
    // If one pass takes no cycle then neither do the rest, which see the same inputs.
    const { again, done } = graph.countedLoop(`${name}_count`, { top, bottom, times, passCycles, skip: instant });
    return { instant, finish: done, stay: [...stay, ...again] };
  }

  function within<Result>(scope: Scope, build: () => Result): Result {
    graph.scope = scope;
    const result = build();
    graph.scope = scope.parent;
    return result;
  }

  function par(step: Par, entry: Flow): Lowered {
    const name = numbered('par');
    const fork = graph.bundle(entry, `${name}_forks`, step.at);
    const branches = step.branches.map((steps, branch) => {
      const scope = { step, branch, parent: graph.scope };
      return { scope, ...within(scope, () => sequence(steps, fork)) };
    });
    const slowest = branches[schedule.slowest.get(step.id) ?? -1];
    if (slowest) return slowest;

    const instant = all(branches.map((branch) => branch.instant));
    const names = branches.map((_, index) => `branch${index + 1}`);
    const { fire, arms } = graph.explicitJoin(name, step.at, names, (arm) => branches[arm]?.scope as Scope);
    const stay = arms.flatMap(({ ready, held }, index) => {
      const branch = branches[index] as Lowered;
      graph.connect(branch.finish, ready);
      graph.connect(guarded(fork, all([branch.instant, not(instant)])), held);
      return [...branch.stay, ...gated(ready, fire, false)];
    });
    return { instant, finish: flowFrom(fire), stay };
  }

  function pipeline(step: Pipeline, entry: Flow): Lowered {
    const name = numbered('pipeline');
    const [inside, issuing] = [0, -1].map((branch) => ({ step, branch, parent: graph.scope })) as [Scope, Scope];
    const start = graph.wire(`${name}_starts`, step.at);
    const body = within(inside, () => sequence(step.body, flowFrom(start)));
    const busy = graph.wire(`${name}_busy`, step.at, body.stay, { watches: inside });
    return {
      instant: FALSE,
      ...within(issuing, () => issueLogic(graph, schedule, { step, name, entry, start, busy })),
    };
  }

  // The whole spec is one endless loop: idle until `start`, then run the flow.
  const { idle, start, flow } = spec;
  const wait: Loop = { kind: 'loop', again: not(start), body: [{ kind: 'do', row: idle }], at: idle.at };
  loop({ kind: 'loop', again: TRUE, body: [wait, ...flow], at: idle.at }, []);
}
