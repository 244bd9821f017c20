import { extractPort, widthOf, type Port, type Ports } from '../../vectors/ports.js';

/** A column of the ROM. */
export interface Resource extends Port {
  /** What it reads while no active row or taken edge names it. */
  readonly default: bigint;
  readonly internal?: boolean;
}

/**
 * What a spec declares. A cycle's inputs are one number, and its outputs are one control word. Every name
 * is a legal Verilog identifier, and none starts with `mtrom_`.
 */
export interface SpecPorts {
  readonly name: string;
  readonly inputs: readonly Port[];
  readonly resources: readonly Resource[];
  /** The resources that are no ports. In a row's word they lie above the others. */
  readonly internals?: readonly Resource[];
  /** The resources that conditions read. Without this list an analysis takes them for free inputs. */
  readonly reads?: readonly Resource[];
  /** By port: another name that vector files and a user's module may use for it. */
  readonly aliases?: ReadonlyMap<string, string>;
}

export function wordWidth({ resources }: Pick<SpecPorts, 'resources'>): number {
  return widthOf(resources);
}

/** Every column of the ROM, the internal ones last. */
export function allResources({ resources, internals = [] }: Pick<SpecPorts, 'resources' | 'internals'>): Resource[] {
  return [...resources, ...internals];
}

/** The bits of a row's word that reach ports. */
export function outputMask(ports: Pick<SpecPorts, 'resources'>): bigint {
  return (1n << BigInt(wordWidth(ports))) - 1n;
}

export function inputWidth({ inputs }: Pick<SpecPorts, 'inputs'>): number {
  return widthOf(inputs);
}

/** The control word in which no resource is named. */
export function defaultWord({ resources }: Pick<SpecPorts, 'resources'>): bigint {
  return resources.reduce((word, resource) => word | (resource.default << BigInt(resource.offset)), 0n);
}

/** A resource's value, from a token graph's word, which holds the bits that differ from the defaults. */
export function valueFrom(resource: Resource, flips: bigint): bigint {
  return extractPort(resource, flips) ^ resource.default;
}

export function portsOf({ name, inputs, resources, aliases }: SpecPorts): Ports {
  const withAlias = (port: Port): Port => {
    const alias = aliases?.get(port.name);
    return alias === undefined ? port : { ...port, aliases: [alias] };
  };
  return { name, inputs: inputs.map(withAlias), outputs: resources.map(withAlias) };
}
