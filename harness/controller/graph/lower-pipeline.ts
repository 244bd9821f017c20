// The issue logic of a pipeline: what starts its tokens, and what sees it end. As in a software pipeline with
// kernel-only code, the one body is also the prologue and the epilogue.
import { checkLimit } from '../../common/limits.js';
import { type Condition, FALSE, not, TRUE } from '../spec/condition.js';
import { durationOf, isFixed, isSerial } from '../spec/duration.js';
import { diiOf, MAX_WRITTEN_OUT, type Pipeline, type Schedule } from '../spec/model.js';
import { type Exits, type Flow, flowFrom, gated, type GraphBuilder, guarded } from './builder.js';
import { type Edge, type Node, scopesOf } from './graph.js';

/** A pipeline whose body is already lowered. */
export interface PipelineSite {
  readonly step: Pipeline;
  readonly name: string;
  readonly entry: Flow;
  /** The wire that sends a token into the body. */
  readonly start: Node;
  /** High while a token stays in the body. */
  readonly busy: Node;
  /** Given only if the pipeline is known to have one entry under way at a time. */
  readonly timer?: 'counter' | 'shift register';
}

export function issueLogic(graph: GraphBuilder, schedule: Schedule, site: PipelineSite): Exits {
  const { step, name, entry, start } = site;
  const [dii, length] = [diiOf(step, schedule), durationOf(step.body, schedule)];
  const nested = !site.timer && scopesOf(graph.scope?.parent).some((scope) => scope.step.kind === 'pipeline');
  const reentrant = nested && isFixed(length);
  // The first token waits for `when` alone, as `until` counts only once one has started. A pipeline that never ends
  // decides on its first token as on any other.
  const isEndless = step.until === FALSE && step.times === Infinity && !reentrant;
  const waiting = step.when === TRUE || isEndless ? undefined : graph.flipFlop(`${name}_waits`, step.at);
  const entered = graph.bundle([...entry, ...(waiting ? flowFrom(waiting) : [])], `${name}_entered`, step.at);
  const [firstStart, putOff] = [guarded(entered, step.when), guarded(entered, not(step.when))];
  graph.connect(firstStart, start);
  if (waiting) graph.connect(putOff, waiting);
  const andWaiting = ({ finish, stay }: Exits): Exits => ({
    finish,
    stay: [...(waiting ? flowFrom(waiting) : []), ...stay],
  });
  if (reentrant) return andWaiting(reentrantIssue(graph, site, firstStart, dii, length.max));

  const isLong = !nested && step.dii === dii && dii > MAX_WRITTEN_OUT && isSerial(step);
  const timer =
    isLong || site.timer === 'counter'
      ? countingTimer(graph, site, dii)
      : shiftRegister(graph, site, flowFrom(start), dii);
  if (isEndless) graph.connect(putOff, timer.at(-1) as Node);
  return andWaiting(countedIssue(graph, site, timer, length.max > dii));
}

/** For one entry at a time: a timer for `dii`, a counter for `times`, and a wait until the body is empty. */
function countedIssue(graph: GraphBuilder, site: PipelineSite, timer: readonly Node[], outlastsDii: boolean): Exits {
  const { step, name, start, busy } = site;
  const { at, times } = step;
  const until = times === 1 ? TRUE : step.until;
  const due = timer.at(-1) as Node;
  const counter = times > 1 && times < Infinity ? graph.counter(`${name}_count`, at, due, times - 1) : undefined;

  const { goesOn, restart, delay } = decide(counter ? gated(due, counter, false) : flowFrom(due), until, step.when);
  graph.connect(restart, start);
  graph.connect(delay, due);
  graph.issues.push({ at, starts: restart, delays: delay });
  const stop = [...guarded(flowFrom(due), until)];
  if (counter) {
    graph.connect(restart, counter);
    counter.clear.push(...stop);
    stop.push(...guarded(gated(due, counter, true), not(until)));
  }

  const stay = [...timer.slice(0, -1).flatMap(flowFrom), ...goesOn];
  // A body no longer than `dii` is empty by the time of the decision.
  if (!outlastsDii || stop.length === 0) return { finish: stop, stay };
  const draining = graph.flipFlop(`${name}_drains`, at);
  const stopped = graph.wire(`${name}_stopped`, at, [...stop, ...flowFrom(draining)]);
  graph.connect(gated(stopped, busy, true), draining);
  return { finish: gated(stopped, busy, false), stay: [...stay, ...gated(stopped, busy, true)] };
}

/**
 * Inside another pipeline, several entries can be under way at once, so they can share neither a counter nor `busy`.
 * Each entry is a token in a grid of flip-flops instead, with a timer for each start. The timer that holds it tells how
 * many starts it has made, and its place there how long ago the last one was.
 */
function reentrantIssue(graph: GraphBuilder, site: PipelineSite, firstStart: Flow, dii: number, length: number): Exits {
  const { step, name, start } = site;
  const { at, when, times } = step;
  // While `when` puts a start off, the timer runs on until the last token is out of the body.
  const timerLength = when === TRUE ? dii : Math.max(dii, length);
  const timerCount = times === Infinity ? 1 : times;
  checkLimit('rows', timerCount * timerLength, at);
  // Once an entry has stopped, this counts off the cycles that its last token still spends in the body.
  const drain = shiftRegister(graph, { ...site, name: `${name}_drain` }, [], Math.max(0, length - dii));
  const finish: Flow[] = drain.slice(-1).map(flowFrom);
  const stay: Flow[] = drain.slice(0, -1).map(flowFrom);
  const issue = { at, starts: [] as Edge[], delays: [] as Edge[] };
  graph.issues.push(issue);

  let started = firstStart;
  for (let count = 1; count <= timerCount; count++) {
    const timer = shiftRegister(graph, site, started, dii);
    while (timer.length < timerLength) timer.push(graph.flipFlop(`${name}_timer${timer.length + 1}`, at));
    stay.push(timer.slice(0, dii - 1).flatMap(flowFrom));
    const until = count === times ? TRUE : step.until;
    const deciding = timer.slice(dii - 1);
    started = deciding.flatMap((due, cyclesLate) => {
      const { stop, goesOn, restart, delay } = decide(flowFrom(due), until, when);
      const draining = drain[cyclesLate];
      if (draining) graph.connect(stop, draining);
      else finish.push(stop);
      stay.push(draining ? flowFrom(due) : goesOn);
      graph.connect(delay, deciding[cyclesLate + 1] ?? due);
      issue.delays.push(...delay);
      return restart;
    });
    graph.connect(started, start);
    issue.starts.push(...started);
    if (times === Infinity) graph.connect(started, timer[0] as Node);
  }
  return { finish: finish.flat(), stay: stay.flat() };
}

/** A decision after the first start: to stop, or to go on, either with a start now or with a delay of one cycle. */
function decide(due: Flow, until: Condition, when: Condition): Record<'stop' | 'goesOn' | 'restart' | 'delay', Flow> {
  const goesOn = guarded(due, not(until));
  return { stop: guarded(due, until), goesOn, restart: guarded(goesOn, when), delay: guarded(goesOn, not(when)) };
}

/** Two flip-flops and a counter, of which the second is high `dii` cycles after a start. */
function countingTimer(graph: GraphBuilder, { name, step, start }: PipelineSite, dii: number): Node[] {
  const timing = graph.flipFlop(`${name}_timer`, step.at, flowFrom(start));
  const { done } = graph.countedLoop(`${name}_time`, { top: timing, bottom: timing, times: dii - 1, passCycles: 1 });
  return [timing, graph.flipFlop(`${name}_due`, step.at, done)];
}

function shiftRegister(graph: GraphBuilder, { name, step }: PipelineSite, entry: Flow, length: number): Node[] {
  const stages: Node[] = [];
  for (let flow = entry; stages.length < length; flow = flowFrom(stages.at(-1) as Node)) {
    stages.push(graph.flipFlop(`${name}_timer${stages.length + 1}`, step.at, flow));
  }
  return stages;
}
