import { FALSE, TRUE, not } from '../spec/condition.js';
import { durationOf, isFixed } from '../spec/duration.js';
import { checkLimit } from '../../common/limits.js';
import { diiOf, type Pipeline, type Schedule } from '../spec/model.js';
import { gated, guarded, outOf, type Flow, type GraphBuilder } from './builder.js';
import { scopesOf, type Edge, type Node } from './graph.js';

/** What becomes of the tokens that are inside a step at a clock edge. */
export interface Exits {
  readonly finish: Flow;
  readonly stay: Flow;
}

interface Site {
  readonly step: Pipeline;
  readonly name: string;
  readonly entry: Flow;
  /** The wire that sends a token into the body. */
  readonly start: Node;
  /** High while a token stays in the body. */
  readonly busy: Node;
}

/** Builds what starts a pipeline's tokens and sees it end. The body is its own prologue and epilogue. */
export function issueTokens(graph: GraphBuilder, schedule: Schedule, site: Site): Exits {
  const { step, name, entry, start } = site;
  const [dii, length] = [diiOf(step, schedule), durationOf(step.body, schedule)];
  const waiting = step.when === TRUE ? undefined : graph.flipFlop(`${name}_waits`, step.at);
  const undecided = graph.bundle([...entry, ...(waiting ? outOf(waiting) : [])], `${name}_entered`, step.at);
  if (waiting) graph.connect(guarded(undecided, not(step.when)), waiting);
  const first = guarded(undecided, step.when);
  graph.connect(first, start);

  const nested = scopesOf(graph.scope?.parent).some((scope) => scope.step.kind === 'pipeline');
  const { finish, stay } =
    nested && isFixed(length) ? timed(graph, site, first, dii, length.max) : counted(graph, site, dii, length.max);
  return { finish, stay: waiting ? [...outOf(waiting), ...stay] : stay };
}

function chain(graph: GraphBuilder, { name, step }: Site, entry: Flow, length: number): Node[] {
  const flipFlops: Node[] = [];
  for (let flow = entry; flipFlops.length < length; flow = outOf(flipFlops.at(-1) as Node)) {
    flipFlops.push(graph.flipFlop(`${name}_timer${flipFlops.length + 1}`, step.at, flow));
  }
  return flipFlops;
}

/** For one entry at a time: a timer of `dii` flip-flops, a counter for `times`, and a wait until the body is empty. */
function counted(graph: GraphBuilder, site: Site, dii: number, longest: number): Exits {
  const { step, name, start, busy } = site;
  const { at, when, times } = step;
  const until = times === 1 ? TRUE : step.until;
  const timer = chain(graph, site, outOf(start), dii);
  const due = timer.at(-1) as Node;
  const counter = times > 1 && times < Infinity ? graph.counter(`${name}_count`, at, due, times - 1) : undefined;
  const goesOn = guarded(counter ? gated(due, counter, false) : outOf(due), not(until));
  const [restart, delay] = [guarded(goesOn, when), guarded(goesOn, not(when))];
  graph.connect(restart, start);
  graph.connect(delay, due);
  graph.issues.push({ at, starts: restart, delays: delay });
  const stops = [...guarded(outOf(due), until), ...guarded(counter ? gated(due, counter, true) : [], not(until))];
  if (counter) {
    graph.connect(restart, counter);
    counter.clear.push(...guarded(outOf(due), until));
  }

  const stay = [...timer.slice(0, -1).flatMap(outOf), ...goesOn];
  if (longest <= dii || stops.length === 0) return { finish: stops, stay };
  const draining = graph.flipFlop(`${name}_drains`, at);
  const stopped = graph.wire(`${name}_stopped`, at, [...stops, ...outOf(draining)]);
  graph.connect(gated(stopped, busy, true), draining);
  return { finish: gated(stopped, busy, false), stay: [...stay, ...gated(stopped, busy, true)] };
}

/**
 * Inside another pipeline, several entries can be under way at once. They cannot share a counter or look at the body,
 * so each is a token whose place tells how many it has started, and how long ago it started the last.
 */
function timed(graph: GraphBuilder, site: Site, first: Flow, dii: number, length: number): Exits {
  const { step, start } = site;
  const { at, when, times } = step;
  const span = when === TRUE ? dii : Math.max(dii, length);
  const rounds = times === Infinity ? 1 : times;
  checkLimit('rows', rounds * span, at);
  const tail = chain(graph, { ...site, name: `${site.name}_drain` }, [], Math.max(0, length - dii));
  const finish: Flow[] = tail.slice(-1).map(outOf);
  const stay: Flow[] = tail.slice(0, -1).map(outOf);
  const issue = { at, starts: [] as Edge[], delays: [] as Edge[] };
  graph.issues.push(issue);
  let started = first;
  for (let round = 1; round <= rounds; round++) {
    const timer = chain(graph, site, started, dii);
    while (timer.length < span) timer.push(graph.flipFlop(`${site.name}_timer${timer.length + 1}`, at));
    const until = round === times ? TRUE : step.until;
    started = timer.flatMap((flipFlop, index) => {
      const stops = guarded(outOf(flipFlop), index + 1 < dii ? FALSE : until);
      const drain = tail[index + 1 - dii];
      stay.push(guarded(outOf(flipFlop), index + 1 < dii || drain ? TRUE : not(until)));
      if (index + 1 < dii) return [];
      if (drain) graph.connect(stops, drain);
      else finish.push(stops);
      const goesOn = guarded(outOf(flipFlop), not(until));
      const delay = guarded(goesOn, not(when));
      graph.connect(delay, timer[index + 1] ?? flipFlop);
      issue.delays.push(...delay);
      return guarded(goesOn, when);
    });
    graph.connect(started, start);
    issue.starts.push(...started);
    if (times === Infinity) graph.connect(started, timer[0] as Node);
  }
  return { finish: finish.flat(), stay: stay.flat() };
}
