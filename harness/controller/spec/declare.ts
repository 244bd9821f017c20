import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { checkName } from './names.js';
import type { SpecPorts, Resource } from './ports.js';

export interface Declaration {
  readonly name: string;
  readonly at: Position;
}

type ResourceDeclaration = Declaration & Omit<Resource, 'offset'>;

/** Checks the names and sizes that a file declares, and lays the resources out in a control word. */
export function declarePorts(
  module: Declaration,
  inputs: readonly Declaration[],
  resources: readonly ResourceDeclaration[],
): SpecPorts {
  checkName('the controller', module.name, module.at);
  if (resources.length === 0) throw new InputError('a controller needs at least one resource to drive.', module.at);
  const seen = new Set<string>();
  for (const { name, at } of [...inputs, ...resources]) {
    checkName('a port', name, at);
    if (seen.has(name)) throw new InputError(`two ports are called "${name}".`, at);
    seen.add(name);
  }
  inputs.forEach(({ at }, index) => checkLimit('inputs', index + 1, at));
  let bits = 0;
  return {
    name: module.name,
    inputs: inputs.map(({ name }) => name),
    resources: resources.map(({ name, width, ops, at }) => {
      checkLimit('output bits', (bits += width), at);
      return { name, width, ops, offset: bits - width };
    }),
  };
}
