// What a cell looks like from outside: a built-in primitive, a user's, or a component.
import { InputError, type Position } from '../../common/errors.js';
import { unknown } from '../../common/text/suggest.js';
import { leftOut } from './parse-control.js';
import { PRIMITIVES, leftOutFamily, portWidths, type Primitive } from './primitives.js';
import type { Cell, Component, Definition, PortDefinition } from './syntax.js';

export interface PortType {
  readonly width: number;
  readonly isInput: boolean;
}

export interface CellType {
  readonly name: string;
  /** Without the clock and the reset. A component also has `cell.port`, turned round, for each port of a `ref` cell. */
  readonly ports: ReadonlyMap<string, PortType>;
  readonly parameters: ReadonlyMap<string, bigint>;
  readonly clk?: string;
  readonly reset?: string;
  readonly go?: string;
  readonly done?: string;
  readonly latency?: number;
  /** Set if the cell is declared `static<n>`, so that `go` in its first cycle is enough. */
  readonly isStatic: boolean;
  readonly combinational: boolean;
  /** It has one of these two. */
  readonly builtIn?: Primitive;
  readonly definition?: Definition;
  /** The types of a component's `ref` cells. */
  readonly refs: ReadonlyMap<string, CellType>;
}

const MAX_WIDTH = 4096;

export class CellTypes {
  private readonly components = new Map<Component, CellType | undefined>();

  constructor(private readonly definitions: ReadonlyMap<string, Definition>) {}

  of(cell: Cell): CellType {
    const { type: name, args, at } = cell;
    const definition = this.definitions.get(name);
    const known = definition ?? PRIMITIVES.get(name);
    if (!known) {
      const family = leftOutFamily(name);
      if (family) throw leftOut(`${family} (${name})`, at);
      const names = [...this.definitions.keys(), ...PRIMITIVES.keys()];
      throw new InputError(unknown('primitive or component', name, names), at);
    }
    const names = 'parameters' in known ? known.parameters : [];
    if (args.length !== names.length) {
      throw new InputError(`${name}(${names.join(', ')}) takes ${names.length} argument(s), not ${args.length}.`, at);
    }
    if (definition?.kind === 'component') return this.ofComponent(definition);
    const parameters = new Map(names.map((parameter, index) => [parameter, args[index]!]));
    const type = definition ? declaredType(definition, parameters) : builtInType(cell, parameters);
    return checked(type, at);
  }

  ofComponent(component: Component): CellType {
    const { name, cells, at } = component;
    const known = this.components.get(component);
    if (known) return known;
    if (this.components.has(component)) throw new InputError(`${name} has itself as a ref cell.`, at);
    this.components.set(component, undefined);
    const own = declaredType(component, new Map());
    const refs = new Map(cells.filter(({ isRef }) => isRef).map((cell) => [cell.name, this.of(cell)]));
    const ports = new Map(own.ports);
    for (const [cell, type] of refs) {
      for (const [port, { width, isInput }] of type.ports) ports.set(`${cell}.${port}`, { width, isInput: !isInput });
    }
    const type = checked({ ...own, ports, refs }, at);
    this.components.set(component, type);
    return type;
  }
}

function builtInType({ type: name, args, at }: Cell, parameters: CellType['parameters']): CellType {
  const builtIn = PRIMITIVES.get(name)!;
  const { inputs, outputs, go, done, latency, combinational } = builtIn;
  const fault = faultIn(name, (parameter) => parameters.get(parameter) ?? 0n);
  if (fault) throw new InputError(`${name}(${args.join(', ')}): ${fault}.`, at);
  const widths = portWidths(builtIn, { ...inputs, ...outputs }, args);
  const ports = new Map([...widths].map(([port, width]) => [port, { width, isInput: port in inputs }]));
  const timing = { go, done, latency, combinational, isStatic: latency !== undefined && !go };
  return { name, ports, parameters, ...timing, builtIn, refs: new Map(), clk: 'clk', reset: 'reset' };
}

/** What is wrong with a built-in primitive's arguments. */
function faultIn(name: string, value: (parameter: string) => bigint): string | undefined {
  const { parameters, dimensions = [] } = PRIMITIVES.get(name)!;
  if (dimensions.some((size) => value(size) === 0n)) return 'a memory has at least one word';
  if (parameters.includes('INT_WIDTH') && value('INT_WIDTH') + value('FRAC_WIDTH') !== value('WIDTH'))
    return 'the whole and the fractional bits do not add up to the width';
  if (value('VALUE') > 0n && BigInt(value('VALUE').toString(2).length) > value('WIDTH'))
    return 'the value does not fit the width';
  if (name === 'std_slice' && value('OUT_WIDTH') > value('IN_WIDTH')) return 'a slice is no wider than its input';
  if (name === 'std_bit_slice' && (value('START_IDX') > value('END_IDX') || value('END_IDX') >= value('IN_WIDTH')))
    return 'the slice is not within the input';
  return undefined;
}

function declaredType(definition: Definition, parameters: CellType['parameters']): CellType {
  const { name, comb, attributes, kind } = definition;
  const ports = new Map<string, PortType>();
  for (const { name: port, width, isInput, at } of definition.ports) {
    const bits = typeof width === 'number' ? width : parameters.get(width);
    if (bits === undefined) throw new InputError(unknown('parameter', `${width}`, [...parameters.keys()]), at);
    if (ports.has(port)) throw new InputError(`two ports of ${name} are called "${port}".`, at);
    ports.set(port, { width: Number(bits), isInput });
  }

  const hasInterface = kind === 'component' && !comb && !attributes.get('nointerface');
  const hasDone = definition.latency === undefined || attributes.get('toplevel');
  const special = (role: string): PortDefinition | undefined => {
    const found =
      definition.ports.find((port) => port.attributes.has(role)) ??
      definition.ports.find((port) => hasInterface && port.name === role);
    if (found && (found.isInput === (role === 'done') || ports.get(found.name)!.width !== 1)) {
      throw new InputError(`the @${role} port is an ${role === 'done' ? 'output' : 'input'} of one bit.`, found.at);
    }
    return found;
  };
  const [clk, reset, go, done] = ['clk', 'reset', 'go', 'done'].map(
    (role) => special(role)?.name ?? (hasInterface && (role !== 'done' || hasDone) ? role : undefined),
  );
  const latency = definition.latency ?? special('go')?.attributes.get('interval');
  if (go) ports.set(go, { width: 1, isInput: true });
  if (done) ports.set(done, { width: 1, isInput: false });
  for (const port of [clk, reset]) if (port) ports.delete(port);
  const timing = { go, done, latency, combinational: comb, isStatic: definition.latency !== undefined };
  return { name, ports, parameters, clk, reset, ...timing, definition, refs: new Map() };
}

function checked(type: CellType, at: Position): CellType {
  for (const [port, { width }] of type.ports) {
    if (width >= 1 && width <= MAX_WIDTH) continue;
    throw new InputError(`port ${port} of ${type.name} has ${width} bits, and must have from 1 to ${MAX_WIDTH}.`, at);
  }
  return type;
}
