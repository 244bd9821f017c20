import { bitOf, maskOf } from '../../vectors/ports.js';
import { isGate, isFlipFlop, type Node } from '../graph/graph.js';
import type { Resource } from '../spec/ports.js';
import { isRow, type GateWriter } from './gates.js';
import { counterRegister, binaryCounter, flipFlopRegister } from './registers.js';
import type { CounterEncoding, RegisterVerilog } from './registers.js';
import { merged } from './state-machine.js';
import { anyOf, bitSelect, clocked, noneOf, section } from './syntax.js';
import type { CodedThread } from './thread.js';

/** One module's part of a token graph, and how it stores the tokens. */
export interface ModuleContents {
  readonly nodes: readonly Node[];
  readonly resources: readonly Resource[];
  /** Nodes outside these threads keep their own flip-flops. */
  readonly threads?: readonly CodedThread[];
  readonly counterEncoding?: CounterEncoding;
}

/** The body of a module that moves tokens through gates: the multi-thread ROM, with any of its threads coded. */
export function tokenBody(
  writer: GateWriter,
  { nodes, resources, threads = [], counterEncoding = binaryCounter }: ModuleContents,
): string[] {
  const coded = new Set<Node>(threads.flatMap(({ thread }) => thread.flipFlops));
  const own = nodes.filter((node) => !coded.has(node));
  const flipFlops = own.filter(isFlipFlop);
  const machines = threads.map(({ thread, register }) => ({
    title: `A state machine of ${thread.flipFlops.length} states${thread.occupied ? '' : ', and one for no token'}.`,
    ...register(thread, writer.freshName('thread'), writer),
  }));
  const rows = flipFlops.filter(isRow).map((flipFlop) => flipFlopRegister(flipFlop, writer));
  const others = [
    ...flipFlops.filter((flipFlop) => !isRow(flipFlop)).map((flipFlop) => flipFlopRegister(flipFlop, writer)),
    ...own
      .filter((node) => node.kind === 'counter')
      .map((counter) => counterRegister(counter, writer, counterEncoding)),
  ];
  const everything = [...machines, ...rows, ...others];
  const lines = (
    part: Exclude<keyof RegisterVerilog, 'columns'>,
    registers: RegisterVerilog[] = everything,
  ): string[] => registers.flatMap((each) => each[part] ?? []);
  const driving = own.filter(({ word }) => word.value !== 0n);
  const body = [
    ...machines.flatMap(({ title, declarations }) => section(title, declarations)),
    ...section('Rows.', lines('declarations', rows)),
    ...section('What joins, pipelines and repeats remember.', lines('declarations', others)),
    ...section(
      'Token gates, which take no time.',
      own.filter(isGate).map((gate) => writer.gate(gate)),
    ),
    ...section('Next states.', lines('logic')),
    ...section('Tokens move on.', clocked(lines('onReset'), lines('onEnable'))),
    ...section(
      'The OR plane.',
      resources.flatMap((resource) => orPlane(writer, resource, driving, machines)),
    ),
  ];
  return [...section('Ops.', writer.ops.takeDeclarations()), ...body];
}

/** Each bit is the OR of the nodes that set it and of what the state machines give, or a NOR if its default is 1. */
function orPlane(
  writer: GateWriter,
  resource: Resource,
  nodes: readonly Node[],
  machines: RegisterVerilog[],
): string[] {
  const { name, width, offset } = resource;
  const mask = maskOf(resource);
  const drivers = nodes.filter(({ word }) => (word.value & mask) !== 0n);
  const columns = machines.flatMap((machine) => machine.columns?.get(resource) ?? []);
  if (drivers.length === 0) return [`assign ${name} = ${merged(resource, columns, writer.ops)};`];
  return Array.from({ length: width }, (_, bit) => {
    const inverted = bitOf(resource.default, bit);
    const terms = [
      ...columns.map((column) => `${inverted ? '!' : ''}${bitSelect(column, width, bit)}`),
      ...drivers.filter(({ word }) => bitOf(word.value, offset + bit)).map((node) => writer.name(node)),
    ];
    return `assign ${bitSelect(name, width, bit)} = ${inverted ? noneOf(terms) : anyOf(terms)};`;
  });
}
