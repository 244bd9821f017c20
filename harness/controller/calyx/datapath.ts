// The cells and groups of all instances, as one flat Verilog module.
import type { Position } from '../../common/errors.js';
import { toIdentifier, uniqueNames } from '../spec/names.js';
import { instanceText, moduleText } from '../verilog/hierarchy.js';
import { anyOf, bitsFor, indent, literal, range, section, type VerilogSignal, wrap } from '../verilog/syntax.js';
import type { Driver } from './drivers.js';
import { type Instance, primitivesOf } from './instances.js';
import { asMemory, type Memory, memoryLogic, type MemoryPort } from './memories.js';
import { CLOCKING } from './modules.js';
import type { TypedCell } from './scope.js';
import { formatAtom, type Guard } from './syntax.js';
import type { Connection } from './threads.js';
import { UseTracer } from './uses.js';

export type LinkedPort = Connection & VerilogSignal;

export interface DatapathPorts {
  readonly name: string;
  /** The top's own ports and the controller's, as the datapath sees them. */
  readonly inputs: readonly LinkedPort[];
  readonly outputs: readonly LinkedPort[];
  readonly memories: readonly Memory[];
  readonly memoryPort?: MemoryPort;
  readonly fault: string;
}

/** Something that Calyx leaves undefined, and that the datapath watches for. */
export interface Fault {
  readonly message: string;
  readonly at: Position;
}

export interface DatapathModule {
  readonly name: string;
  readonly verilog: string;
  /** All its ports but `clk`, `reset` and `fault`. */
  readonly inputs: readonly VerilogSignal[];
  readonly outputs: readonly VerilogSignal[];
  /** The output that is 0, or the number from 1 of one of `faults`. */
  readonly fault: VerilogSignal;
  readonly faults: readonly Fault[];
}

const MAX_NAMED = 4;

export function datapathModule(instances: readonly Instance[], ports: DatapathPorts): DatapathModule {
  const { memoryPort, memories } = ports;
  const { readData, ...hostInputs } = memoryPort ?? {};
  const inputs: VerilogSignal[] = [...ports.inputs, ...Object.values<VerilogSignal>(hostInputs)];
  const outputs: VerilogSignal[] = [...ports.outputs, ...(readData ? [readData] : [])];
  const fresh = uniqueNames(['clk', 'reset', ports.fault, ...[...inputs, ...outputs].map(({ name }) => name)]);
  const widths = new Map<string, number>();
  for (const { path, design } of instances) {
    for (const [net, { width }] of design.scope.nets) widths.set(path + net, width);
  }

  const wires = new Map<string, VerilogSignal>();
  /** The terms whose OR each wire is. One that a module drives is not here. */
  const terms = new Map<string, string[]>();
  const faults = new Map<string, Fault>();
  const readWords: string[] = [];
  const newName = (net: string): string => fresh(toIdentifier(net.replace(/\]$/, '')));

  function wire(net: string): VerilogSignal {
    if (!wires.has(net)) {
      wires.set(net, { name: newName(net), width: widths.get(net) ?? 1 });
      terms.set(net, []);
    }
    return wires.get(net)!;
  }

  function drive(net: string, term: string): void {
    wire(net);
    terms.get(net)!.push(term);
  }

  function expression(guard: Guard, path: string, isOperand = true): string {
    if (guard.kind === 'port') return wire(path + guard.name).name;
    if (guard.kind === 'literal') return literal(guard.width, guard.value);
    if (guard.kind === 'interval') throw new Error('An interval is left in a guard.');
    const operands = guard.operands.map((operand) => expression(operand, path));
    if (guard.kind === 'not') return isOperand ? `(!${operands.join()})` : `!${operands.join()}`;
    const text = wrap(
      operands,
      guard.kind === 'compare' ? ` ${guard.operator} ` : guard.kind === 'and' ? ' && ' : ' || ',
    );
    return isOperand ? `(${text})` : text;
  }

  function multiplex(port: string, drivers: readonly Driver[], path: string): void {
    const { name, width } = wire(path + port);
    const activeOf = ({ guards }: Driver): string =>
      guards.length === 0 ? "1'b1" : anyOf(guards.map((guard) => expression(guard, path, guards.length > 1)));
    for (const driver of drivers) {
      const { from, guards } = driver;
      const value = expression(from, path);
      if (from.kind === 'literal' && from.value === 0n) continue;
      if (guards.length === 0) drive(path + port, value);
      else if (value === "1'd1") drive(path + port, `(${activeOf(driver)})`);
      else drive(path + port, `((${activeOf(driver)}) ? ${value} : ${literal(width, 0)})`);
    }
    const rivals = drivers.filter(({ contested }) => contested);
    if (rivals.length === 0) return;
    const named = rivals.map(({ from, at }) => `${formatAtom(from)} (line ${at.line})`);
    if (named.length > MAX_NAMED) named.splice(MAX_NAMED, Infinity, '...');
    const message = `conflict: ${path}${port} gets different values from ${named.join(', ')}`;
    // The port has the OR of the active values, so it differs from one of them unless all are equal.
    const losers = rivals.map((rival) => `(${activeOf(rival)}) && ${expression(rival.from, path)} != ${name}`);
    faults.set(anyOf(losers), { message, at: rivals[0]!.at });
  }

  function cellLines(cell: TypedCell, path: string): string[] {
    const { type, at } = cell;
    const name = path + cell.name;
    for (const [port, { isInput }] of type.ports) {
      wire(`${name}.${port}`);
      if (!isInput) terms.delete(`${name}.${port}`);
    }
    const net = (port: string): VerilogSignal =>
      wires.get(`${name}.${port}`) ?? { name: newName(`${name}.${port}`), width: 1 };
    const number = 1 + memories.findIndex((external) => external.name === name);
    const memory = memories[number - 1] ?? asMemory(cell);
    if (!memory) {
      const clocking = type.builtIn?.combinational ? [] : (['clk', 'reset'] as const);
      const pins = [
        ...clocking.flatMap((role) => (type[role] ? [[type[role], role] as const] : [])),
        ...[...type.ports.keys()].map((port) => [port, net(port).name] as const),
      ];
      return [instanceText(type.name, newName(name), pins, type.parameters)];
    }
    const logic = memoryLogic(memory, net, memoryPort && number > 0 ? { port: memoryPort, number } : undefined);
    const watch = (access: string, ...conditions: string[]): void => {
      const message = `${name} is ${access} past its ${memory.dimensions.join(' x ')} word(s)`;
      faults.set([logic.pastEnd, ...conditions].join(' && '), { message, at });
    };
    if (logic.pastEnd && memory.isSequential) {
      watch('written', net('content_en').name, net('write_en').name);
      watch('read', net('content_en').name);
    } else if (logic.pastEnd) {
      watch('written', net('write_en').name);
      watch('read', uses.isUsed(`${name}.read_data`));
    }
    if (logic.readData) readWords.push(logic.readData);
    return [...logic.lines, instanceText(logic.module, newName(name), logic.pins, logic.parameters)];
  }

  const uses = new UseTracer(instances, ports.outputs, expression, (net) => newName(`${net}.used`));
  for (const { net, name } of ports.inputs) drive(net, name);
  const cells = instances.flatMap((instance) => {
    const { path, design } = instance;
    for (const [port, drivers] of design.drivers) multiplex(port, drivers, path);
    if (design.steps.length === 0) drive(path + design.idle, "1'b1");
    const lines = primitivesOf(instance).flatMap((cell) => cellLines(cell, path));
    if (!design.beforeDone) return lines;
    const [register, last] = [newName(`${path}finished`), wire(path + design.beforeDone).name];
    drive(path + design.scope.type.done, register);
    return [...lines, `reg ${register};`, `always @(posedge clk) ${register} <= ${last} && !reset;`];
  });

  const fault = { name: ports.fault, width: bitsFor(faults.size + 1) };
  const codes = [...faults.keys()].map((condition, index) => `${condition} ? ${literal(fault.width, index + 1)}`);
  const results = [
    ...ports.outputs.map(({ name, net }) => `assign ${name} = ${wire(net).name};`),
    ...(readData ? [`assign ${readData.name} = ${wrap(readWords, ' | ')};`] : []),
    `assign ${fault.name} = ${[...codes, literal(fault.width, 0)].join('\n    : ')};`,
  ];
  const declarations = [...wires.values()].map(({ name, width }) => `wire ${range(width)}${name};`);
  const assignments = [...terms].map(([net, some]) => {
    const { name, width } = wire(net);
    return `assign ${name} = ${some.length > 0 ? wrap(some, ' | ') : literal(width, 0)};`;
  });
  const body = [
    ...section('The ports of the cells, and the holes of the groups.', declarations),
    ...section('Cells.', cells),
    ...section('Each port has the value of its active assignment, or else 0.', assignments),
    ...section('Whether the value of a port is put to use, for the faults.', uses.lines),
    ...section('Outputs.', results),
  ];
  const verilog = moduleText(ports.name, [...CLOCKING, ...inputs], [...outputs, fault], indent(body));
  return { name: ports.name, verilog, inputs, outputs, fault, faults: [...faults.values()] };
}
