// Finds a design's ports and controls among the variables of one scope.
import { controlNamed, type Control } from '../control-names.js';
import type { ControlPort, Port, Ports } from '../ports.js';
import { unescaped, type VcdVariable } from './definitions.js';

/** A port and the variables that make it up, from the least significant. */
export interface PortSignal {
  readonly port: Port;
  readonly parts: readonly VcdVariable[];
}

export interface ControlSignal {
  readonly variable: VcdVariable;
  readonly activeLow: boolean;
}

export function namesOf({ name, aliases = [] }: Pick<Port, 'name' | 'aliases'>): string[] {
  return [name, ...aliases].map(unescaped);
}

/** Those of `ports` that `variables` have. Letter case may differ, as in a dump of VHDL, where that is unambiguous. */
export function findPorts(variables: readonly VcdVariable[], ports: readonly Port[], all: Ports): PortSignal[] {
  const exact = new Set([...all.inputs, ...all.outputs, ...(all.controls ?? [])].flatMap(namesOf));
  return ports.flatMap((port) => {
    const names = namesOf(port);
    const name = names.find((name) => variables.some((variable) => variable.name === name));
    const found = variables.filter((variable) =>
      name === undefined
        ? !exact.has(variable.name) && names.some((name) => name.toLowerCase() === variable.name.toLowerCase())
        : variable.name === name,
    );
    return new Set(found.map(({ name }) => name)).size === 1 ? [{ port, parts: partsOf(found, port) }] : [];
  });
}

/** A bus is one variable, or is dumped in slices or bit by bit. Single bits do not show which way it runs. */
function partsOf(variables: readonly VcdVariable[], port: Port): VcdVariable[] {
  const whole = variables.find(({ range }) => !range);
  if (whole) return [whole];
  const slices = [...new Map(variables.map((variable) => [String(variable.range), variable])).values()];
  const wide = slices.find(({ range }) => range![0] !== range![1])?.range;
  const ascending = wide ? wide[0] < wide[1] : port.ascending;
  return slices.sort((a, b) => (a.range![1] - b.range![1]) * (ascending ? -1 : 1));
}

/** Why a signal cannot stand for its port, if it cannot. */
export function misfit({ port, parts }: PortSignal): string | undefined {
  const type = parts.find(({ type }) => /real|string|event/.test(type))?.type;
  if (type === 'string') {
    const remedy = `dump a plain ${port.width}-bit signal of this name in its place, or dump a simulation of the Verilog`;
    return `has the type string, and the port needs bits. Amaranth writes an enum by its names, so ${remedy}`;
  }
  if (type) return `has the type ${type}, and the port needs bits`;
  const width = parts.reduce((sum, part) => sum + part.width, 0);
  if (width !== port.width) return `has ${width} bit${width === 1 ? '' : 's'}, and the port has ${port.width}`;
  const indices = parts.flatMap(({ range }) => range ?? []);
  const isWhole = parts.length === 1 || Math.max(...indices) - Math.min(...indices) + 1 === width;
  return isWhole ? undefined : 'is dumped in parts that leave a gap or overlap';
}

/** The variables that may be a control: the one of the module's `own` name, or else those with a usual name. */
export function findControl(variables: readonly VcdVariable[], control: Control, own?: ControlPort): ControlSignal[] {
  const bits = variables.filter(({ width }) => width === 1);
  const named = own && bits.find(({ name }) => (own.innerNames ?? [unescaped(own.name)]).includes(name));
  if (named) return [{ variable: named, activeLow: own.activeLow }];
  // A PLL's reference has a usual name, and is not the clock.
  if (own?.innerNames) return [];
  const usual = bits.flatMap((variable) => {
    const found = controlNamed(variable.name);
    if (found?.control !== control) return [];
    return [{ variable, activeLow: control === 'clk' ? (own?.activeLow ?? false) : found.activeLow }];
  });
  const plainest = usual.find(({ variable }) => variable.name === control);
  return plainest ? [plainest] : [...new Map(usual.map((signal) => [signal.variable.code, signal])).values()];
}
