// Syntax-directed translation of the structured form to one-hot control, as in Handel-C and Esterel compilers.
import { all, any, type Condition, FALSE, not, TRUE } from '../spec/condition.js';
import { durationOf } from '../spec/duration.js';
import type {
  Abort,
  Call,
  CountedRepeat,
  FlowSpec,
  Loop,
  Par,
  Pipeline,
  Schedule,
  Step,
  Steps,
} from '../spec/model.js';
import { hasEmit } from '../spec/walk.js';
import { type Flow, flowFrom, gated, type GraphBuilder, guarded, type Lowered } from './builder.js';
import type { Node, Scope } from './graph.js';
import { issueLogic, type PipelineSite } from './lower-pipeline.js';
import { lowerAbort, lowerStall } from './lower-preemption.js';

/** Steps that get one copy of their rows in hardware, though the spec has several. */
export interface Sharing {
  /** Repeats that get a counter, as long ones do. Each has two copies or more, and holds one token at a time. */
  readonly counted: ReadonlySet<Step>;
  /** For each call that shares its rows, the call that stands for them. One token at most is in them all. */
  readonly calls: ReadonlyMap<Call, Call>;
  /** What times the dii of each pipeline that is known to have one entry under way at a time. */
  readonly timers: ReadonlyMap<Pipeline, NonNullable<PipelineSite['timer']>>;
}

export function lowerFlow(
  spec: FlowSpec,
  schedule: Schedule,
  graph: GraphBuilder,
  { counted, calls, timers }: Sharing,
): void {
  const subroutines = new Map<Call, Lowered & { name: string; top: Node; ends: Node; callers: Scope }>();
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
      case 'emit':
        graph.wire(numbered('emit'), step.at, entry, { word: step.word });
        return { instant: TRUE, finish: [], stay: [] };
      case 'stall':
        return lowerStall(graph, step, () => sequence(step.body, entry));
      case 'abort':
        return abort(step, entry);
      case 'call':
        return calls.has(step) ? sharedCall(calls.get(step)!, entry) : sequence(step.body, entry);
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
    // If one pass takes no cycle then neither do the rest, which see the same inputs. Only an emit shows such a pass.
    const { counter, again, done } = graph.countedLoop(`${name}_count`, {
      top,
      bottom,
      times,
      passCycles,
      skip: instant,
    });
    if (hasEmit(body)) {
      graph.connect(guarded(gated(bottom, counter, false), instant), top);
      graph.wire(`${name}_spins`, at, guarded(flowFrom(top), instant), { alarm: true });
    }
    return { instant, finish: done, stay: [...stay, ...again] };
  }

  function abort(step: Abort, entry: Flow): Lowered {
    const name = numbered(step.cycles < Infinity ? 'timeout' : 'abort');
    const body = lowerAbort(graph, step, name, entry, (entering) => sequence(step.body, entering));
    const then = sequence(step.then, body.cutShort);
    return {
      instant: body.instant,
      finish: [...body.finish, ...guarded(body.cutShort, then.instant), ...then.finish],
      stay: [...body.stay, ...guarded(body.cutShort, not(then.instant)), ...then.stay],
    };
  }

  /** Each caller has a flip-flop that remembers where the token is to return. */
  function sharedCall(step: Call, entry: Flow): Lowered {
    const { at } = step;
    if (!subroutines.has(step)) {
      const [name, parent] = [numbered('call'), graph.scope];
      const top = graph.wire(`${name}_top`, at);
      const body = graph.within({ step, branch: 0, parent }, () => sequence(step.body, flowFrom(top)));
      const ends = graph.wire(`${name}_ends`, at, body.finish);
      subroutines.set(step, { ...body, name, top, ends, callers: { step, branch: -1, parent } });
    }
    const { name, top, ends, callers, instant } = subroutines.get(step)!;
    const caller = graph.within(callers, () => graph.flipFlop(numbered(`${name}_from`), at));
    const stay = gated(caller, ends, false);
    graph.connect(entry, top);
    graph.connect([...guarded(entry, not(instant)), ...stay], caller);
    return { instant, finish: gated(caller, ends, true), stay };
  }

  function par(step: Par, entry: Flow): Lowered {
    const name = numbered('par');
    const fork = graph.bundle(entry, `${name}_forks`, step.at);
    const branches = step.branches.map((steps, branch) => {
      const scope = { step, branch, parent: graph.scope };
      return { scope, ...graph.within(scope, () => sequence(steps, fork)) };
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
    const body = graph.within(inside, () => sequence(step.body, flowFrom(start)));
    const busy = graph.wire(`${name}_busy`, step.at, body.stay, { watches: inside });
    return {
      instant: FALSE,
      ...graph.within(issuing, () =>
        issueLogic(graph, schedule, { step, name, entry, start, busy, timer: timers.get(step) }),
      ),
    };
  }

  // The whole spec is one endless loop: idle until `start`, then run the flow.
  const { idle, start, flow } = spec;
  const wait: Loop = { kind: 'loop', again: not(start), body: [{ kind: 'do', row: idle }], at: idle.at };
  loop({ kind: 'loop', again: TRUE, body: [wait, ...flow], at: idle.at }, []);
}
