import { maskOf } from '../../vectors/ports.js';
import type { Edge, FlipFlop, Node } from '../graph/graph.js';
import { allResources, type Resource } from '../spec/ports.js';
import type { GateWriter } from './gates.js';
import type { RegisterVerilog } from './registers.js';
import { atDefaults, stateCase, stateName, stateRegister } from './state-machine.js';
import { bitsFor, indent, range } from './syntax.js';

/** Mutually exclusive flip-flops, as the states of one machine. */
export interface Thread {
  readonly flipFlops: readonly FlipFlop[];
  /** Whether there is always a token in it. Otherwise it needs a code for none. */
  readonly occupied: boolean;
  /** The unconditional transitions within the thread. */
  readonly successors: ReadonlyMap<Node, FlipFlop>;
  /** All other edges into each state. */
  readonly entries: ReadonlyMap<FlipFlop, readonly Edge[]>;
  /** The states that are read other than by `successors`, and so need decoding. */
  readonly observed: readonly FlipFlop[];
}

/** A thread, and a way to write its register. */
export interface CodedThread {
  readonly thread: Thread;
  readonly register: (thread: Thread, name: string, writer: GateWriter) => RegisterVerilog;
}

/** A signal name for the thread's contribution to each resource that it drives. */
export function writeColumns(thread: Thread, name: string, writer: GateWriter): Map<Resource, string> {
  return new Map(
    drivenBy(thread, allResources(writer.graph)).map((each) => [each, writer.freshName(`${name}_${each.name}`)]),
  );
}

export function drivenBy({ flipFlops }: Thread, resources: readonly Resource[]): Resource[] {
  const bits = flipFlops.reduce((word, flipFlop) => word | flipFlop.word.value, 0n);
  return resources.filter((resource) => (bits & maskOf(resource)) !== 0n);
}

/** A state machine with a binary register, and a ROM that gives each state's word and successor. */
export function binaryRegister(thread: Thread, name: string, writer: GateWriter): RegisterVerilog {
  const { flipFlops, occupied, successors, entries, observed } = thread;
  const coded = occupied ? flipFlops : [undefined, ...flipFlops];
  const width = bitsFor(coded.length);
  const names = new Map(
    coded.map((flipFlop) => [
      flipFlop,
      writer.freshName(flipFlop ? stateName([flipFlop]) : `${name.toUpperCase()}_EMPTY`),
    ]),
  );
  const used = new Set<FlipFlop | undefined>();
  const state = (flipFlop?: FlipFlop): string => {
    used.add(flipFlop);
    return names.get(flipFlop) as string;
  };
  const zero = state(coded[0]);

  const columns = writeColumns(thread, name, writer);
  const successor = successors.size > 0 ? writer.freshName(`${name}_successor`) : undefined;
  const rom = stateCase(
    name,
    [...(successor ? [{ name: successor, width, otherwise: zero }] : []), ...atDefaults(columns, writer.ops)],
    flipFlops.flatMap((flipFlop) => {
      const to = successors.get(flipFlop);
      const statements = writer.ops.assignments(columns, flipFlop.word.value);
      if (to && to !== coded[0]) statements.unshift(`${successor} = ${state(to)};`);
      return statements.length > 0 ? [[state(flipFlop), statements] as const] : [];
    }),
  );
  const decoded = (rom.length > 0 || observed.length > 0 ? observed : flipFlops).map((flipFlop) =>
    writer.declared(flipFlop, `wire ${writer.name(flipFlop)} = ${name} == ${state(flipFlop)};`),
  );

  const otherwise = successor ?? zero;
  const next = entries.size > 0 ? writer.freshName(`${name}_next`) : otherwise;
  const arrivals = [...entries].map(
    ([flipFlop, edges]) => `if (${writer.arrival(edges)}) ${next} = ${next} | ${state(flipFlop)};`,
  );
  const logic = [
    `reg ${range(width)}${next};`,
    'always @* begin',
    ...indent([
      `${next} = ${otherwise};`,
      `// At most one token arrives, and ${zero} is 0, so an OR selects the state without priority logic.`,
      ...arrivals,
    ]),
    'end',
  ];
  const onReset = [`${name} <= ${state(flipFlops.find(({ initial }) => initial))};`];
  const states = coded.flatMap((flipFlop, code) => (used.has(flipFlop) ? [{ name: state(flipFlop), code }] : []));
  return {
    declarations: [...stateRegister({ name, width }, states), ...decoded, ...rom],
    logic: entries.size > 0 ? logic : [],
    onReset,
    onEnable: [`${name} <= ${next};`],
    columns,
  };
}
