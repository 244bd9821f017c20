import { readFile } from 'node:fs/promises';
import { RigError, messageOf } from '../common/errors.js';

/** A net's number, or a constant such as "0". */
export type Bit = number | string;

export interface Cell {
  readonly type: string;
  readonly parameters: Record<string, string>;
  readonly port_directions: Record<string, string>;
  readonly connections: Record<string, Bit[]>;
}

/** A module in the JSON that Yosys and nextpnr write. */
export interface Module {
  readonly attributes: Record<string, string>;
  readonly ports: Record<string, { readonly direction: string; readonly bits: Bit[] }>;
  readonly cells: Record<string, Cell>;
  readonly netnames: Record<string, { readonly bits: Bit[] }>;
}

export async function readToolJson(file: string): Promise<unknown> {
  try {
    return JSON.parse(await readFile(file, 'utf8'));
  } catch (error) {
    throw new RigError(`A tool ended without writing ${file} properly: ${messageOf(error)}`);
  }
}

export async function readModules(file: string): Promise<Map<string, Module>> {
  const { modules = {} } = (await readToolJson(file)) as { modules?: Record<string, Module> };
  return new Map(Object.entries(modules));
}

export async function readModule(file: string, name: string): Promise<Module> {
  const module = (await readModules(file)).get(name);
  if (!module?.cells) throw new RigError(`The netlist ${file} lacks the module ${name}.`);
  return module;
}
