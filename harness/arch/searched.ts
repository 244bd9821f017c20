import type { Latch } from '../graph/graph.js';
import type { FsmTransition, Fsm, Network } from '../logic/fsm.js';
import { evaluate, supportOf, type Condition } from '../spec/condition.js';
import { valueOf, wordWidth, type Ports, type Resource } from '../spec/ports.js';
import { namesFor, type Module } from '../verilog/module.js';
import { networkRegister } from '../verilog/network.js';
import { clocked, concatenation, perhapsUnused, range, section } from '../verilog/syntax.js';
import { columnsOf, drivenBy, type CodedThread, type Thread } from '../verilog/thread.js';
import { cubesOf } from './cubes.js';
import type { StateTable } from './table.js';

const MOST_LINES = 4096;

/** The bits of some resources, side by side. */
function packed(resources: readonly Resource[], word: bigint): bigint {
  return resources.reduceRight((bits, resource) => (bits << BigInt(resource.width)) | valueOf(resource, word), 0n);
}

/** A table as lines, unless it takes too many. */
export function machineOfTable(table: StateTable): Fsm | undefined {
  const lines: FsmTransition[] = [];
  const maskOf = (literals: readonly Condition[]): bigint =>
    literals.reduce((mask, each) => mask | supportOf(each), 0n);
  for (const [from, { branches }] of table.states.entries()) {
    for (const { when, guard, to, word } of branches) {
      const cubes = cubesOf(table.guards, when, guard, MOST_LINES - lines.length);
      if (!cubes) return undefined;
      for (const cube of cubes) {
        const zeros = maskOf(cube.filter((literal) => evaluate(literal, 0n)));
        lines.push({ from, ones: maskOf(cube) ^ zeros, zeros, to, word: packed(table.resources, word) });
      }
    }
  }
  return {
    inputs: table.inputs.length,
    outputs: wordWidth(table),
    states: table.states.length,
    transitions: lines,
    registered: false,
  };
}

/** For each resource, its bits from among a network's outputs. */
function unpacked(resources: readonly Resource[], outputs: readonly string[]): string[] {
  const left = [...outputs];
  return resources.map(({ width }) => concatenation(left.splice(0, width).reverse()));
}

export function networkModule({ resources, states }: StateTable, network: Network, whole: Ports): Module {
  const { declarations, logic, onReset, onEnable, outputs } = networkRegister(network, whole.inputs, namesFor(whole));
  const values = unpacked(resources, outputs);
  const body = [
    ...section('The state, and gates of up to four inputs.', [...declarations, ...logic]),
    ...section('The next state.', clocked(onReset, onEnable)),
    ...section(
      'Outputs.',
      resources.map(({ name }, index) => `assign ${name} = ${values[index]};`),
    ),
  ];
  return { resources, body, rows: states.length };
}

/**
 * A thread by itself. Its inputs are the tokens that enter it, of which there is at most one, and none while its own
 * moves on. Its outputs are its words, and the latches that others look at.
 */
export function machineOfThread(thread: Thread, all: readonly Resource[]): Fsm | undefined {
  const { latches, occupied, successors, entries, watched } = thread;
  const resources = drivenBy(thread, all);
  const width = wordWidth({ resources });
  const first = latches.find(({ initial }) => initial);
  const states = [...new Set([first, ...latches, ...(occupied ? [] : [undefined])])];
  if ((states.length - successors.size) * entries.size > MOST_LINES) return undefined;
  const everyInput = (1n << BigInt(entries.size)) - 1n;
  const lines = states.flatMap((latch, from) => {
    const shown = latch && watched.includes(latch) ? 1n << BigInt(width + watched.indexOf(latch)) : 0n;
    const word = shown | packed(resources, latch?.word.value ?? 0n);
    const line = (ones: bigint, to?: Latch): FsmTransition => ({
      from,
      ones,
      zeros: everyInput ^ ones,
      to: states.indexOf(to),
      word,
    });
    const successor = latch && successors.get(latch);
    if (successor) return [line(0n, successor)];
    return [...(occupied ? [] : [line(0n)]), ...[...entries.keys()].map((to, input) => line(1n << BigInt(input), to))];
  });
  return {
    inputs: entries.size,
    outputs: width + watched.length,
    states: states.length,
    transitions: lines,
    registered: true,
  };
}

export function networkThread(thread: Thread, network: Network): CodedThread {
  const register: CodedThread['register'] = ({ entries, watched }, name, writer) => {
    const inputs = [...entries.keys()].map((latch) => writer.freshName(`to_${writer.name(latch)}`));
    const arrivals = [...entries.values()].map((edges, index) =>
      perhapsUnused(`wire ${inputs[index]} = ${writer.arrival(edges)};`),
    );
    const columns = columnsOf(thread, name, writer);
    const fresh = (kind: string): string => writer.freshName(`${name}_${kind}`);
    const { declarations, logic, outputs, ...rest } = networkRegister(network, inputs, fresh);
    const values = unpacked([...columns.keys()], outputs);
    const shown = outputs.slice(outputs.length - watched.length);
    return {
      ...rest,
      columns,
      declarations: [
        ...declarations,
        ...[...columns].map(([{ width }, signal], index) => `wire ${range(width)}${signal} = ${values[index]};`),
        ...watched.map((latch, index) => `wire ${writer.name(latch)} = ${shown[index]};`),
      ],
      logic: [...arrivals, ...logic],
    };
  };
  return { thread, register };
}
