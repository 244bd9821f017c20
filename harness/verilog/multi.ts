import { isGate, isLatch, type Counter, type Latch, type TokenGraph } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import type { Controller } from '../spec/model.js';
import { GateWriter } from './gates.js';
import { clocked, controllerModule, range, section, verilogFile } from './syntax.js';

/** Some of a module's flip-flops: how they are declared, reset and moved on. */
export interface Register {
  readonly declarations: readonly string[];
  readonly onReset: readonly string[];
  readonly onEnable: readonly string[];
}

/** The multi-thread ROM: a flip-flop per row, token gates, an OR plane. */
export function multiVerilog(controller: Controller): string {
  const graph = lower(controller);
  const writer = new GateWriter(graph);
  const comment = [
    '',
    'Each row is a flip-flop, and the output is the OR of the words of those that hold a token:',
    '',
  ];
  return verilogFile(graph, 'a multi-thread ROM', [...comment, ...writer.romTable()], [multiModule(graph, writer)]);
}

function multiModule(graph: TokenGraph, writer: GateWriter): string {
  const latches = graph.nodes.filter(isLatch);
  const rows = latches.filter(({ row }) => row).map((latch) => latchRegister(latch, writer));
  const others = [
    ...latches.filter(({ row }) => !row).map((latch) => latchRegister(latch, writer)),
    ...graph.nodes.filter((node) => node.kind === 'counter').map((counter) => counterRegister(counter, writer)),
  ];
  const lines = (registers: Register[], part: keyof Register): string[] => registers.flatMap((each) => each[part]);
  const everything = [...rows, ...others];
  return controllerModule(graph, [
    ...section('Rows.', lines(rows, 'declarations')),
    ...section('What joins and pipelines remember.', lines(others, 'declarations')),
    ...section(
      'Token gates, which take no time.',
      graph.nodes.filter(isGate).map((gate) => writer.gate(gate)),
    ),
    ...section('Tokens move on.', clocked(lines(everything, 'onReset'), lines(everything, 'onEnable'))),
    ...section('The OR plane.', writer.orPlane()),
  ]);
}

export function latchRegister(latch: Latch, writer: GateWriter): Register {
  const name = writer.name(latch);
  return {
    declarations: [writer.declared(latch, `reg ${name};`)],
    onReset: [`${name} <= 1'b${Number(latch.initial)};`],
    onEnable: [`${name} <= ${writer.arrival(latch.edges)};`],
  };
}

export function counterRegister(counter: Counter, writer: GateWriter): Register {
  const width = counter.limit.toString(2).length;
  const value = writer.freshName(`${writer.name(counter)}_value`);
  const literal = (number: number): string => `${width}'d${number}`;
  return {
    declarations: [
      `reg ${range(width)}${value};`,
      `wire ${writer.name(counter)} = ${value} == ${literal(counter.limit)};`,
    ],
    onReset: [`${value} <= ${literal(0)};`],
    onEnable: [
      `if (${writer.arrival(counter.clear)}) ${value} <= ${literal(0)};`,
      `else if (${writer.arrival(counter.edges)}) ${value} <= ${value} + ${literal(1)};`,
    ],
  };
}
