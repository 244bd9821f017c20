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

export async function readToolJson(file: string): Promise<unknown> {
  try {
    return JSON.parse(await readFile(file, 'utf8'));
  } catch (error) {
    throw new RigError(`A tool ended without writing ${file} properly: ${messageOf(error)}`);
  }
}

export async function readModule(file: string, name: string): Promise<Module> {
  const module = ((await readToolJson(file)) as { modules?: Record<string, Module> }).modules?.[name];
  if (!module?.cells) throw new RigError(`The netlist ${file} lacks the module ${name}.`);
  // Yosys 0.49 and later leave a cell with no ports where each flattened instance was.
  const cells = Object.entries(module.cells).filter(([, { type }]) => type !== '$scopeinfo');
  return { ...module, cells: Object.fromEntries(cells) };
}

/** The name of one of `nets` for a message: the shortest that its author wrote, if Yosys has kept any. */
export function nameOfNets({ netnames }: Module, nets: readonly Bit[]): string {
  const names = Object.keys(netnames).filter((name) => netnames[name]!.bits.some((bit) => nets.includes(bit)));
  const cost = (name: string): number => name.length + (/\$|_SB_/.test(name) ? 1000 : 0);
  return names.sort((a, b) => cost(a) - cost(b))[0] ?? 'a signal';
}
