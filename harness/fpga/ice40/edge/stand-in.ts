import type { NetlistBuilder } from '../../netlist-builder.js';
import type { Bit, Cell } from '../../netlist.js';

/** What takes the place of a cell at the chip's edge, which the design cannot have while the shell is there. */
export interface StandIn {
  readonly types: RegExp;
  replace(cell: Cell, edit: EdgeEdit, name: string): void;
}

export interface PadDriver {
  readonly value: Bit;
  readonly enable: Bit;
  /** The signal in the cell's simulation model that has the value of `enable`. */
  readonly modelled?: string;
}

export interface EdgeEdit {
  readonly builder: NetlistBuilder;
  /** Puts a value on a port's net while `enable` is high. */
  drivePad(pad: Bit, driver: PadDriver): void;
  /** Makes some nets, which are all one signal, a new input of the design. */
  addInput(nets: readonly Bit[], role: 'clock' | 'lock', cell: Cell): void;
  refuse(reason: string): never;
}

/** The nets on some pins that are connected. */
export const netsOnPins = ({ connections }: Cell, ...pins: string[]): Bit[] =>
  pins.flatMap((pin) => connections[pin] ?? []).filter((net) => typeof net === 'number');
