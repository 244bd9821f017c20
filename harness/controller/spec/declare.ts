import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { layOut, type Port } from '../../vectors/ports.js';
import { checkName } from './names.js';
import type { Resource, SpecPorts } from './ports.js';

export interface Declaration {
  readonly name: string;
  readonly at: Position;
}

export type PortDeclaration = Declaration & Omit<Port, 'offset'>;

export type ResourceDeclaration = PortDeclaration & Partial<Pick<Resource, 'default' | 'internal'>>;

/** Checks the names and sizes that a file declares, and lays the ports out. */
export function declarePorts(
  module: Declaration,
  inputs: readonly PortDeclaration[],
  resources: readonly ResourceDeclaration[],
): SpecPorts {
  checkName('the controller', module.name, module.at);
  const outputs = resources.filter(({ internal }) => !internal);
  if (outputs.length === 0) {
    const which = resources.length > 0 ? ' that is not internal' : '';
    throw new InputError(`a controller needs at least one resource to drive${which}.`, module.at);
  }
  const seen = new Set<string>();
  for (const { name, at } of [...inputs, ...resources]) {
    checkName('a port', name, at);
    if (seen.has(name)) throw new InputError(`two ports are called "${name}".`, at);
    seen.add(name);
  }
  const inputPorts = layOutWithin('input bits', inputs);
  const ordered = [...outputs, ...resources.filter(({ internal }) => internal)];
  const columns = layOutWithin('output bits', ordered).map((port, index) => ({
    ...port,
    default: ordered[index]?.default ?? 0n,
  }));
  const internals = columns.splice(outputs.length).map((column) => ({ ...column, internal: true }));
  return { name: module.name, inputs: inputPorts, resources: columns, ...(internals.length > 0 && { internals }) };
}

function layOutWithin(limit: 'input bits' | 'output bits', ports: readonly PortDeclaration[]): Port[] {
  let bits = 0;
  for (const { width, at } of ports) checkLimit(limit, (bits += width), at);
  return layOut(ports.map(({ name, width, ops }) => ({ name, width, ops })));
}
