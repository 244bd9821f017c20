import type { CircuitBuilder, Net } from '../../circuit.js';
import type { NetlistBuilder } from '../../netlist-builder.js';
import type { Bit, Cell } from '../../netlist.js';

export const FIGURES = ['luts', 'ffs', 'carries', 'brams', 'dsps', 'sprams'] as const;
export type Figure = (typeof FIGURES)[number];

/** All that mtrom knows of one kind of cell. A new kind is a file with one of these, and a line in library.ts. */
export interface CellModel {
  readonly types: RegExp;
  /** The figure of `area` that counts it. A user's design may have only cells that have one. */
  readonly figure?: Figure;
  /** Gives the net on one bit of an output pin. */
  output(view: CellView, pin: string, index: number): Net;
  /** Adds its flip-flops or its RAM to the circuit. */
  addState?(view: CellView): void;
  /** Gives its function, if it has no state. */
  logic?(cell: Cell): Logic;
  /** Names its clock pins, and says of each whether it acts on the falling edge. */
  clocks?(cell: Cell): Readonly<Record<string, boolean>>;
  /** Gives the nets that change its state without a clock. */
  asynchronous?(cell: Cell): Bit[];
  /** Gives a cell that does the same, but only at the clock edges that `clocking` allows. */
  pause?(cell: Cell, builder: NetlistBuilder, clocking: Clocking): Cell;
}

export interface Logic {
  readonly inputs: readonly Bit[];
  readonly table: number;
  readonly output: Bit;
}

/** A cell while its circuit is being built. */
export interface CellView {
  readonly name: string;
  readonly cell: Cell;
  readonly circuit: CircuitBuilder;
  /** Gives the net on a pin. */
  readonly read: (pin: string, unconnected?: Net) => Net;
  readonly readWire: (wire: Bit | undefined) => Net;
  /** Gives the net on one bit of a wide pin, of which nextpnr makes a pin for each bit. */
  readonly readBit: (pin: string, bit: number) => Net;
  /** Gives the net of a bit of its state, the same one for the same key. */
  readonly state: (key?: number) => Net;
  /** Names the pin of the cell that drives one of its own. */
  readonly findDrivingPin: (pin: string) => string | undefined;
  /** Refuses the circuit unless a pin is on the rising edge of the one clock. */
  readonly checkClock: (pin: string, falling: boolean) => void;
  readonly refuse: (reason: string) => never;
}

/** The nets that take the place of a design's clocks. */
export interface Clocking {
  readonly clk: Bit;
  /** The design's time passes only in the clocks in which this is high. */
  readonly step: Bit;
  /** Gives the net that is high, with `step`, where one of the design's clocks has that edge. */
  readonly edge: (clock: Bit, falling: boolean) => Bit;
  /** High with `step`, it gives every flip-flop its initial value. */
  readonly clear: Bit;
  /** High in the clock before the outputs are sampled, if the cycle has one. Asynchronous resets can act in it. */
  readonly lead: Bit;
  /** Whether the asynchronous reset of the flip-flop that drives a net can wait for the edge that ends `lead`. */
  readonly waitsForLead: (q: Bit) => boolean;
}
