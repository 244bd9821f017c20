import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { layOut, type Port } from '../../vectors/ports.js';
import { checkName } from './names.js';
import type { SpecPorts } from './ports.js';

export interface Declaration {
  readonly name: string;
  readonly at: Position;
}

export type PortDeclaration = Declaration & Omit<Port, 'offset'>;

/** Checks the names and sizes that a file declares, and lays the ports out. */
export function declarePorts(
  module: Declaration,
  inputs: readonly PortDeclaration[],
  resources: readonly (PortDeclaration & { readonly default?: bigint })[],
): SpecPorts {
  checkName('the controller', module.name, module.at);
  if (resources.length === 0) throw new InputError('a controller needs at least one resource to drive.', module.at);
  const seen = new Set<string>();
  for (const { name, at } of [...inputs, ...resources]) {
    checkName('a port', name, at);
    if (seen.has(name)) throw new InputError(`two ports are called "${name}".`, at);
    seen.add(name);
  }
  return {
    name: module.name,
    inputs: layOutWithin('input bits', inputs),
    resources: layOutWithin('output bits', resources).map((port, index) => ({
      ...port,
      default: resources[index]?.default ?? 0n,
    })),
  };
}

function layOutWithin(limit: 'input bits' | 'output bits', ports: readonly PortDeclaration[]): Port[] {
  let bits = 0;
  for (const { width, at } of ports) checkLimit(limit, (bits += width), at);
  return layOut(ports.map(({ name, width, ops }) => ({ name, width, ops })));
}
