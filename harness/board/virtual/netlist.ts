import { type Bit, type Cell, type Module, readModule } from '../../fpga/netlist.js';

/** The output of `nextpnr-ice40 --write`: one flat module of placed cells. */
export function readNetlist(file: string): Promise<Module> {
  return readModule(file, 'top');
}

/** A parameter as the bitstream holds it, where an undefined bit is 0. */
export function parameter(cell: Cell, name: string): bigint {
  return BigInt(`0b0${(cell.parameters[name] ?? '').replace(/[xz]/g, '0')}`);
}

export function isSet(cell: Cell, name: string): boolean {
  return parameter(cell, name) !== 0n;
}

export function wireNames({ netnames }: Module): Map<Bit, string> {
  return new Map(
    Object.entries(netnames).flatMap(([name, { bits }]) =>
      bits.map((wire, index) => [wire, bits.length > 1 ? `${name}[${index}]` : name] as const),
    ),
  );
}
