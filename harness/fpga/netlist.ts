import { readFile } from 'node:fs/promises';
import { RigError, messageOf } from '../common/errors.js';

/** A net's number, or a constant such as "0". */
export type Bit = number | string;

export interface Cell {
  readonly type: string;
  readonly parameters: Record<string, string>;
  readonly attributes?: Record<string, string>;
  readonly port_directions: Record<string, string>;
  readonly connections: Record<string, Bit[]>;
}

export interface ModulePort {
  readonly direction: string;
  readonly bits: Bit[];
  /** Its lowest index, where that is not 0. */
  readonly offset?: number;
  /** 1 for a range such as [0:7]. */
  readonly upto?: number;
}

/** A module in the JSON that Yosys and nextpnr write. */
export interface Module {
  readonly attributes: Record<string, string>;
  readonly parameter_default_values?: Record<string, string>;
  readonly ports: Record<string, ModulePort>;
  readonly cells: Record<string, Cell>;
  readonly netnames: Record<string, { readonly bits: Bit[]; readonly attributes?: Record<string, string> }>;
}

export function makeCell(
  type: string,
  inputs: Record<string, Bit>,
  outputs: Record<string, Bit>,
  parameters = {},
): Cell {
  const pins = Object.entries({ ...inputs, ...outputs });
  return {
    type,
    parameters,
    port_directions: Object.fromEntries(pins.map(([pin]) => [pin, pin in inputs ? 'input' : 'output'])),
    connections: Object.fromEntries(pins.map(([pin, bit]) => [pin, [bit]])),
  };
}

export function listNets({ connections, port_directions }: Cell, direction: 'input' | 'output'): Bit[] {
  return Object.entries(connections).flatMap(([pin, bits]) => (port_directions[pin] === direction ? bits : []));
}

export const netOnPin = ({ connections }: Cell, pin: string, unconnected: Bit = '0'): Bit =>
  connections[pin]?.[0] ?? unconnected;

/** Yosys has a wide pin `O` with an index, and nextpnr a pin such as `O_3` for each bit. */
export const bitOfPin = (pin: string, index: number): number => Number(pin.split('_')[1] ?? index);

/** The same cell with other nets on some of its inputs. */
export function withInputs(cell: Cell, inputs: Record<string, Bit>): Cell {
  const { connections, port_directions } = makeCell(cell.type, inputs, {});
  return {
    ...cell,
    connections: { ...cell.connections, ...connections },
    port_directions: { ...cell.port_directions, ...port_directions },
  };
}

/** A parameter as the bitstream holds it, where an undefined bit is 0. */
export function readParameter(cell: Cell, name: string): bigint {
  return BigInt(`0b0${(cell.parameters[name] ?? '').replace(/[xz]/g, '0')}`);
}

export const isSet = (cell: Cell, name: string): boolean => readParameter(cell, name) !== 0n;

export async function readToolJson(file: string): Promise<unknown> {
  try {
    return JSON.parse(await readFile(file, 'utf8'));
  } catch (error) {
    throw new RigError(`A tool ended without writing ${file} properly: ${messageOf(error)}`);
  }
}

export async function readModule(file: string, name = 'top'): Promise<Module> {
  const module = ((await readToolJson(file)) as { modules?: Record<string, Module> }).modules?.[name];
  if (!module?.cells) throw new RigError(`The netlist ${file} lacks the module ${name}.`);
  // Yosys 0.49 and later leave a cell with no ports where each flattened instance was.
  const cells = Object.entries(module.cells).filter(([, { type }]) => type !== '$scopeinfo');
  return { ...module, cells: Object.fromEntries(cells) };
}

/** The nets to which the source gives an initial value. */
export function readInitialValues({ netnames }: Module): Map<Bit, '0' | '1'> {
  const initial = new Map<Bit, '0' | '1'>();
  for (const { bits, attributes } of Object.values(netnames)) {
    bits.forEach((bit, index) => {
      const digit = attributes?.init?.at(-1 - index);
      if (digit === '0' || digit === '1') initial.set(bit, digit);
    });
  }
  return initial;
}

export function findLastNet({ ports, cells, netnames }: Module): number {
  const named = [...Object.values(ports), ...Object.values(netnames)].flatMap(({ bits }) => bits);
  const wired = Object.values(cells).flatMap(({ connections }) => Object.values(connections).flat());
  return [...named, ...wired].reduce<number>((last, bit) => (typeof bit === 'number' ? Math.max(last, bit) : last), 0);
}

/** The name of one of `nets` for a message: the shortest that its author wrote, if Yosys has kept any. */
export function nameOfNets({ netnames }: Pick<Module, 'netnames'>, nets: readonly Bit[]): string {
  const names = Object.keys(netnames).filter((name) => netnames[name]!.bits.some((bit) => nets.includes(bit)));
  const cost = (name: string): number => name.length + (/\$|_SB_/.test(name) ? 1000 : 0);
  return names.sort((a, b) => cost(a) - cost(b))[0] ?? 'a signal';
}
