/** A column of the ROM. */
export interface Resource {
  readonly name: string;
  readonly width: number;
  /** Its lowest bit in a control word. The first resource starts at bit 0. */
  readonly offset: number;
  readonly ops: ReadonlyMap<string, bigint>;
}

/**
 * A controller from outside. One cycle's inputs travel as a bigint whose bit `i` is `inputs[i]`, and its outputs as
 * one control word. Every name is a legal Verilog identifier, and none starts with `mtrom_`.
 */
export interface Ports {
  readonly name: string;
  readonly inputs: readonly string[];
  readonly resources: readonly Resource[];
  /** By port: another name that vector files may use for it. */
  readonly aliases?: ReadonlyMap<string, string>;
}

export function wordWidth({ resources }: Pick<Ports, 'resources'>): number {
  return resources.reduce((width, resource) => width + resource.width, 0);
}

/** The bits of a control word that belong to `resource`. */
export function maskOf({ width, offset }: Resource): bigint {
  return ((1n << BigInt(width)) - 1n) << BigInt(offset);
}

export function valueOf({ width, offset }: Resource, word: bigint): bigint {
  return BigInt.asUintN(width, word >> BigInt(offset));
}

export function opName({ ops }: Resource, value: bigint): string | undefined {
  return [...ops].find(([, code]) => code === value)?.[0];
}

export function bitOf(vector: bigint, index: number): boolean {
  return ((vector >> BigInt(index)) & 1n) === 1n;
}
