import type { Edge, Latch, Node } from '../graph/graph.js';
import { maskOf, valueOf, type Resource } from '../spec/ports.js';
import type { GateWriter } from './gates.js';
import type { Register } from './registers.js';
import { bitsFor, codedRegister, literal, logicRom, wrap } from './syntax.js';

/** Latches that are never high together, so that one register can say which of them is. */
export interface Thread {
  readonly latches: readonly Latch[];
  /** Whether there is always a token in it. Otherwise it needs a code for none. */
  readonly occupied: boolean;
  /** Where the token goes from a latch, if it always goes on to another of these. */
  readonly successors: ReadonlyMap<Node, Latch>;
  /** All other edges that lead to each latch. */
  readonly entries: ReadonlyMap<Latch, readonly Edge[]>;
  /** The latches that something other than a successor looks at. */
  readonly watched: readonly Latch[];
}

/** A thread, and a way to write its register. */
export interface CodedThread {
  readonly thread: Thread;
  readonly register: (thread: Thread, name: string, writer: GateWriter) => Register;
}

/** The resources in which a thread sets any bit, each with a name for the thread's part in it. */
export function columnsOf(thread: Thread, name: string, writer: GateWriter): Map<Resource, string> {
  return new Map(
    drivenBy(thread, writer.graph.resources).map((each) => [each, writer.freshName(`${name}_${each.name}`)]),
  );
}

export function drivenBy({ latches }: Thread, resources: readonly Resource[]): Resource[] {
  const bits = latches.reduce((word, latch) => word | latch.word.value, 0n);
  return resources.filter((resource) => (bits & maskOf(resource)) !== 0n);
}

/** A state machine with a binary register, and a ROM that gives each state's word and successor. */
export function binaryRegister(thread: Thread, name: string, writer: GateWriter): Register {
  const { latches, occupied, successors, entries, watched } = thread;
  const codes = new Map(latches.map((latch, index) => [latch, occupied ? index : index + 1]));
  const codeOf = (latch?: Latch): number => (latch && codes.get(latch)) ?? 0;
  const width = bitsFor(codeOf(latches.at(-1)) + 1);
  const code = (latch?: Latch): string => literal(width, codeOf(latch));

  const columns = columnsOf(thread, name, writer);
  const follows = successors.size > 0 ? [writer.freshName(`${name}_follows`)] : [];
  const rom = logicRom(
    { name, width },
    [
      ...follows.map((signal) => ({ name: signal, width })),
      ...[...columns].map(([resource, signal]) => ({ name: signal, width: resource.width })),
    ],
    latches.map((latch) => ({
      address: codeOf(latch),
      values: [
        ...follows.map(() => codeOf(successors.get(latch))),
        ...[...columns.keys()].map((resource) => valueOf(resource, latch.word.value)),
      ],
      comment: writer.name(latch),
    })),
  );
  // An entry to code 0 adds nothing to the OR, and is written so that the machine can be read.
  const entered = [...entries].map(([latch, edges]) => `({${width}{${writer.arrival(edges)}}} & ${code(latch)})`);
  const next = [...follows, ...entered];
  const decoded = (rom.length > 0 || watched.length > 0 ? watched : latches).map((latch) =>
    writer.declared(latch, `wire ${writer.name(latch)} = ${name} == ${code(latch)};`),
  );
  return {
    declarations: [codedRegister({ name, width }), ...decoded, ...rom],
    onReset: [`${name} <= ${code(latches.find(({ initial }) => initial))};`],
    onEnable: [`${name} <= ${next.length > 0 ? wrap(next, ' | ') : code()};`],
    columns,
  };
}
