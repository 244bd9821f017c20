// Writes a component's steps as the flow of a spec.
import type { Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import type { Path } from '../../common/text/yaml.js';
import type { FlowSpec } from '../spec/model.js';
import { readFlow } from '../spec/read-flow.js';
import { SpecReader } from '../spec/reader.js';
import type { StepSource } from '../spec/schema.js';
import type { Schedule } from './schedule.js';
import { areConcurrent, type Place, type Step, type Steps } from './steps.js';

/** A port of a controller, and the net of the datapath that it meets. */
export interface Connection {
  readonly name: string;
  readonly net: string;
}

export interface Thread {
  /** The first is the component's `go`. */
  readonly inputs: readonly Connection[];
  /** The first is high while the component is idle. */
  readonly resources: readonly Connection[];
  readonly flow: StepSource[];
  readonly at: Position;
}

const positions = new WeakMap<object, Position>();

/** `prefix` leads the names of its rows and ports, and `fresh` makes those of the ports legal and unique. */
export function lowerThread(
  { steps, idle }: Pick<Schedule, 'steps' | 'idle'>,
  { go, at }: { readonly go: string; readonly at: Position },
  prefix: string,
  fresh: (wanted: string) => string,
): Thread {
  const link = (net: string, name = net.replace(/\[(go|run)\]$|\]$/, '')): Connection => ({
    name: fresh(prefix + name),
    net,
  });
  const inputs = new Map([[go, link(go, 'start')]]);
  const columns = new Map<string, { link: Connection; places: Place[] }[]>([
    [idle, [{ link: link(idle), places: [] }]],
  ]);
  let stepCount = 0;

  function input(net: string): string {
    if (!inputs.has(net)) inputs.set(net, link(net));
    return inputs.get(net)!.name;
  }

  /** Branches of one `par` may both enable a group. Each then has a resource of its own, so that it is no conflict. */
  function resource(net: string, place: Place): string {
    const known = columns.get(net) ?? [];
    const free = known.find(({ places }) => !places.some((other) => areConcurrent(place, other)));
    const column = free ?? { link: link(net), places: [] };
    if (!free) columns.set(net, [...known, column]);
    column.places.push(place);
    return column.link.name;
  }

  function sourceOf(step: Step, place: Place): StepSource {
    const allHigh = (ports: readonly string[]): string => ports.map(input).join(' && ');
    switch (step.kind) {
      case 'row': {
        const { name, signals, cycles, until } = step;
        const word = Object.fromEntries(signals.map((signal) => [resource(signal, place), 1]));
        return { do: word, name: prefix + name, ...(until ? { until: allHigh(until) } : cycles > 1 && { cycles }) };
      }
      case 'if':
        return { if: input(step.port), then: flowOf(step.arms[0]!, place), else: flowOf(step.arms[1]!, place) };
      case 'while':
        return { while: input(step.port), body: flowOf(step.body, place) };
      case 'until':
        return { while: `!(${allHigh(step.ports)})`, body: flowOf(step.body, place) };
      case 'repeat':
        return { repeat: step.times, body: flowOf(step.body, place) };
      case 'par':
        return { par: step.branches.map((branch, index) => flowOf(branch, [...place, [step, index]])) };
    }
  }

  function flowOf(some: Steps, place: Place): StepSource[] {
    return some.map((step) => {
      checkLimit('steps', ++stepCount, step.at);
      const source = sourceOf(step, place);
      positions.set(source, step.at);
      return source;
    });
  }

  const flow = flowOf(steps, []);
  return { inputs: [...inputs.values()], resources: [...columns.values()].flat().map(({ link }) => link), flow, at };
}

/** The spec of one thread, or of several side by side, each of which waits for its own `go`. */
export function assembleSpec(name: string, threads: readonly Thread[], at: Position): FlowSpec {
  const idleWord = (some: readonly Thread[]): Record<string, number> =>
    Object.fromEntries(some.map(({ resources }) => [resources[0]!.name, 1]));
  const forEver = (thread: Thread): StepSource[] => {
    const idle = { do: idleWord([thread]), name: thread.resources[0]!.name };
    const step = { loop: [{ if: thread.inputs[0]!.name, then: thread.flow }, idle] };
    positions.set(step, thread.at);
    return [step];
  };
  const [only] = threads.length === 1 ? threads : [];
  const source = {
    name,
    inputs: threads.flatMap(({ inputs }) => inputs.map((link) => link.name)),
    resources: Object.fromEntries(threads.flatMap(({ resources }) => resources.map((link) => [link.name, 1]))),
    start: only?.inputs[0]!.name,
    flow: only?.flow ?? [{ par: threads.map(forEver) }],
  };

  function positionOf(path: Path): Position {
    let [value, position]: [unknown, Position] = [source, at];
    for (const key of path) {
      value = (value as Record<PropertyKey, unknown> | undefined)?.[key];
      position = positions.get(value as object) ?? position;
    }
    return position;
  }

  const reader = new SpecReader({ value: source, at: positionOf }, name);
  const body = readFlow(source, reader);
  // Unlike a file's, this idle row has a word: the datapath needs it to gate the first cycle.
  const idle = { ...body.idle, word: reader.word(idleWord(threads), []) };
  return { ...reader.ports, ...body, idle, file: at.file, rows: reader.rows.with(idle.index, idle) };
}
