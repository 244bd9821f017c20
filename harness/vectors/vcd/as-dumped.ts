// A simulator's dump has the module's own ports, and not those that stand for its clocks and pins in a stimulus.
import type { Port, Ports } from '../ports.js';
import type { Definitions, VcdScope, VcdVariable } from './definitions.js';

/** The ports as such a dump has them. Each keeps its offset. */
export function asDumped(ports: Ports): Ports {
  const inputs = ports.inputs.map((port): Port => {
    if (port.innerNames) port = { ...port, aliases: port.innerNames };
    return port.clock ? { ...port, width: 1 } : port;
  });
  const outputs = ports.outputs.flatMap((port) =>
    port.pad?.role === 'enable' ? [] : { ...port, name: port.pad?.name ?? port.name },
  );
  return { ...ports, inputs, outputs };
}

/** The signals inside the module that are read from a dump, by their paths from it. */
export function listInnerPaths({ inputs, outputs, controls = [] }: Ports): string[] {
  const enables = outputs
    .flatMap(({ pad }) => pad?.sources?.flat() ?? [])
    .flatMap((bit) => (typeof bit === 'boolean' ? [] : bit.path));
  return [...new Set([...[...inputs, ...controls].flatMap(({ innerNames = [] }) => innerNames), ...enables])];
}

export const lastName = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

/** Each tool numbers the generate blocks that have no name in its own way. */
export const withoutUnnamed = (path: string): string => path.replace(/\.genblk\d+(?=\.|$)/g, '');

/** Gives each scope those signals of the scopes below it, under their paths. */
export function withInnerSignals(definitions: Definitions, ports: Ports): Definitions {
  const paths = listInnerPaths(ports).filter((path) => path.includes('.'));
  if (paths.length === 0) return definitions;
  const byPath = new Map<string, VcdVariable[]>();
  for (const { path, variables } of definitions.scopes)
    byPath.set(withoutUnnamed(path), [...(byPath.get(withoutUnnamed(path)) ?? []), ...variables]);
  const extend = (scope: VcdScope): VcdScope => {
    const inner = paths.flatMap((path) => {
      const variables = byPath.get(withoutUnnamed(`${scope.path}.${path.slice(0, path.lastIndexOf('.'))}`)) ?? [];
      return variables.filter(({ name }) => name === lastName(path)).map((variable) => ({ ...variable, name: path }));
    });
    return { ...scope, variables: [...scope.variables, ...inner] };
  };
  return { ...definitions, scopes: definitions.scopes.map(extend) };
}
