// Converts state tables and threads into input for the logic search, and its LUT networks into Verilog.
import { countOnes } from '../../vectors/ports.js';
import { withCounters } from '../arch/counters.js';
import { expandToCubes } from '../arch/cubes.js';
import type { StateTable } from '../arch/table.js';
import type { FlipFlop } from '../graph/graph.js';
import { bitBlast } from '../spec/comparison.js';
import { atomsOf, type Condition, evaluate, input, substitute, supportOf } from '../spec/condition.js';
import { inputWidth, type Resource, type SpecPorts, valueFrom, wordWidth } from '../spec/ports.js';
import { type ControllerModule, namesFor } from '../verilog/module.js';
import { clocked, concatenation, perhapsUnused, range, section } from '../verilog/syntax.js';
import { type CodedThread, drivenBy, type Thread, writeColumns } from '../verilog/thread.js';
import type { Fsm, FsmTransition, Network } from './fsm.js';
import { networkRegister } from './network-verilog.js';

const MAX_LINES = 4096;
/** In one condition. Wider comparisons make poor sums of products. */
const MAX_COMPARED_BITS = 16;

function comparedBits(when: Condition): number {
  const mask = atomsOf(when).reduce((bits, atom) => (atom.kind === 'compare' ? bits | supportOf(atom) : bits), 0n);
  return countOnes(mask);
}

/** Concatenates some resources' values in a token graph's word. */
function packed(resources: readonly Resource[], word: bigint): bigint {
  return resources.reduceRight((bits, resource) => (bits << BigInt(resource.width)) | valueFrom(resource, word), 0n);
}

/** A state table as product terms, or undefined if it needs too many. */
export function machineOfTable(table: StateTable): Fsm | undefined {
  const lines: FsmTransition[] = [];
  const maskOf = (literals: readonly Condition[]): bigint =>
    literals.reduce((mask, each) => mask | supportOf(each), 0n);
  for (const [from, { branches }] of table.states.entries()) {
    for (const { when, guard, to, word } of branches) {
      if (comparedBits(when) > MAX_COMPARED_BITS) return undefined;
      const ofBits = substitute(when, (atom) => (atom.kind === 'compare' ? bitBlast(atom) : atom));
      const cubes = expandToCubes(table.guards, ofBits, guard, MAX_LINES - lines.length);
      if (!cubes) return undefined;
      for (const cube of cubes) {
        const zeros = maskOf(cube.filter((literal) => evaluate(literal, 0n)));
        lines.push({ from, ones: maskOf(cube) ^ zeros, zeros, to, word: packed(table.resources, word) });
      }
    }
  }
  return {
    inputs: inputWidth(table),
    outputs: wordWidth(table),
    states: table.states.length,
    transitions: lines,
    registered: false,
  };
}

/** The inverse of `packed`: a concatenation of network outputs for each resource. */
function unpacked(resources: readonly Resource[], outputs: readonly string[]): string[] {
  const left = [...outputs];
  return resources.map(({ width }) => concatenation(left.splice(0, width).reverse()));
}

export function networkModule(table: StateTable, network: Network, whole: SpecPorts): ControllerModule {
  const { resources, states, counters } = table;
  const bits = whole.inputs.flatMap((port) => Array.from({ length: port.width }, (_, bit) => input(port, bit).name));
  const { declarations, logic, onReset, onEnable, outputs } = networkRegister(network, bits, namesFor(whole));
  const values = unpacked(resources, outputs);
  const body = [
    ...section('The state, and gates of up to four inputs.', [...declarations, ...logic]),
    ...section('The next state.', clocked(onReset, onEnable)),
    ...section(
      'Outputs.',
      resources.map(({ name }, index) => `assign ${name} = ${values[index]};`),
    ),
  ];
  return withCounters({ resources, body, rows: states.length }, counters);
}

/**
 * A thread as a machine of its own. It has an input for each entry: at most one is high, and none in a state that has a
 * successor. Its outputs are its control word, then a bit for each observed state.
 */
export function machineOfThread(thread: Thread, all: readonly Resource[]): Fsm | undefined {
  const { flipFlops, occupied, successors, entries, observed } = thread;
  const resources = drivenBy(thread, all);
  const width = wordWidth({ resources });
  const first = flipFlops.find(({ initial }) => initial);
  const states = [...new Set([first, ...flipFlops, ...(occupied ? [] : [undefined])])];
  if ((states.length - successors.size) * entries.size > MAX_LINES) return undefined;
  const everyInput = (1n << BigInt(entries.size)) - 1n;
  const lines = states.flatMap((flipFlop, from) => {
    const decoded = flipFlop && observed.includes(flipFlop) ? 1n << BigInt(width + observed.indexOf(flipFlop)) : 0n;
    const word = decoded | packed(resources, flipFlop?.word.value ?? 0n);
    const line = (ones: bigint, to?: FlipFlop): FsmTransition => ({
      from,
      ones,
      zeros: everyInput ^ ones,
      to: states.indexOf(to),
      word,
    });
    const successor = flipFlop && successors.get(flipFlop);
    if (successor) return [line(0n, successor)];
    return [...(occupied ? [] : [line(0n)]), ...[...entries.keys()].map((to, input) => line(1n << BigInt(input), to))];
  });
  return {
    inputs: entries.size,
    outputs: width + observed.length,
    states: states.length,
    transitions: lines,
    registered: true,
  };
}

export function networkThread(thread: Thread, network: Network): CodedThread {
  const register: CodedThread['register'] = ({ entries, observed }, name, writer) => {
    const inputs = [...entries.keys()].map((flipFlop) => writer.freshName(`to_${writer.name(flipFlop)}`));
    const arrivals = [...entries.values()].map((edges, index) =>
      perhapsUnused(`wire ${inputs[index]} = ${writer.arrival(edges)};`),
    );
    const columns = writeColumns(thread, name, writer);
    const fresh = (kind: string): string => writer.freshName(`${name}_${kind}`);
    const { declarations, logic, outputs, ...rest } = networkRegister(network, inputs, fresh);
    const values = unpacked([...columns.keys()], outputs);
    const decoded = outputs.slice(outputs.length - observed.length);
    return {
      ...rest,
      columns,
      declarations: [
        ...declarations,
        ...[...columns].map(([{ width }, signal], index) => `wire ${range(width)}${signal} = ${values[index]};`),
        ...observed.map((flipFlop, index) => `wire ${writer.name(flipFlop)} = ${decoded[index]};`),
      ],
      logic: [...arrivals, ...logic],
    };
  };
  return { thread, register };
}
