import { layOut, widthOf, type Port, type Ports } from '../../vectors/ports.js';

/** A column of the ROM. */
export type Resource = Port;

/**
 * What a spec declares. Bit `i` of a cycle's inputs is `inputs[i]`, and its outputs are one control word. Every name
 * is a legal Verilog identifier, and none starts with `mtrom_`.
 */
export interface SpecPorts {
  readonly name: string;
  readonly inputs: readonly string[];
  readonly resources: readonly Resource[];
  /** By port: another name that vector files and a user's module may use for it. */
  readonly aliases?: ReadonlyMap<string, string>;
}

export function wordWidth({ resources }: Pick<SpecPorts, 'resources'>): number {
  return widthOf(resources);
}

export function portsOf({ name, inputs, resources, aliases }: SpecPorts): Ports {
  const withAlias = (port: Port): Port => {
    const alias = aliases?.get(port.name);
    return alias === undefined ? port : { ...port, aliases: [alias] };
  };
  const bits = layOut(inputs.map((input) => ({ name: input, width: 1 })));
  return { name, inputs: bits.map(withAlias), outputs: resources.map(withAlias) };
}
