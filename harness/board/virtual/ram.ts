import type { Cell } from '../../fpga/netlist.js';
import { parameter } from './netlist.js';
import type { Net } from './structural-hashing.js';

/**
 * One side of a block RAM. The low eight address bits pick one of 256 words. A port narrower than 16 bits sees every
 * second, fourth or eighth bit of that word, starting at the bit that the rest of the address names.
 */
export interface RamPort {
  readonly enable: Net;
  readonly address: readonly Net[];
  readonly data: readonly Net[];
}

export interface Ram {
  /** The memory in the source that it is a part of. */
  readonly name: string;
  readonly initial: readonly number[];
  readonly read: RamPort;
  /** A high bit of `mask` keeps that bit of the word. Only a 16-bit port has a mask. */
  readonly write: RamPort & { readonly mask: readonly Net[] };
}

/** The nets that a RAM's read port, or its write port, depends on. */
export const readInputs = ({ read }: Ram): Net[] => [read.enable, ...read.address];
export const writeInputs = ({ write }: Ram): Net[] => [write.enable, ...write.address, ...write.data, ...write.mask];

type Side = 'R' | 'W';

export const RAM_WORDS = 256;
/** Until so long after configuration, every read gives 0. */
export const RAM_WAKES_AFTER_SECONDS = 3e-6;

const modeOf = (cell: Cell, side: Side): number => Number(parameter(cell, side === 'R' ? 'READ_MODE' : 'WRITE_MODE'));

const numbered = (prefix: string, length: number, first = 0, stride = 1): string[] =>
  Array.from({ length }, (_, index) => `${prefix}_${first + index * stride}`);

export function dataPins(cell: Cell, side: Side): string[] {
  const mode = modeOf(cell, side);
  return numbered(`${side}DATA`, 16 >> mode, [0, 0, 1, 3][mode], 1 << mode);
}

export function ramOf(cellName: string, cell: Cell, enableOf: (side: Side) => Net, netOf: (pin: string) => Net): Ram {
  const portOf = (side: Side): RamPort => ({
    enable: enableOf(side),
    address: numbered(`${side}ADDR`, 8 + modeOf(cell, side)).map(netOf),
    data: dataPins(cell, side).map(netOf),
  });
  const initial = [...'0123456789ABCDEF'].flatMap((digit) => {
    const words = parameter(cell, `INIT_${digit}`);
    return Array.from({ length: 16 }, (_, index) => Number(BigInt.asUintN(16, words >> BigInt(16 * index))));
  });
  const mask = numbered('MASK', modeOf(cell, 'W') === 0 ? 16 : 0).map(netOf);
  // Yosys names the blocks of a memory m as m.0.0, m.0.1 and so on.
  const name = cellName.replace(/\.\d+\.\d+$/, '');
  return { name, initial, read: portOf('R'), write: { ...portOf('W'), mask } };
}
