// What the generator assumes of the FPGA. The figures are the iCE40's. They only steer the choice between equivalent
// circuits, so on another FPGA the Verilog is still right, if perhaps not the smallest.
import { bitsFor } from '../verilog/syntax.js';

/** The cost of a block RAM in logic cells. The iCE40s have 80 to 240 logic cells for each. */
export const CELLS_PER_BRAM = 100;
/** Roughly how many bits of an irregular table cost one LUT, multiplexers included. */
export const BITS_PER_LUT = 7;
/** What the largest iCE40s have to spare beside the test shell. */
export const CAPACITY = { brams: 26, luts: 7000 };
/** A larger state table fits none of them, in block RAM or in logic. */
export const MAX_STATES = 10_000;
const BRAM = { bits: 4096, widths: [2, 4, 8, 16] };

/** How many block RAMs a ROM takes, in the shape that suits it best. */
export function bramsFor(words: number, width: number): number {
  return Math.min(...BRAM.widths.map((bits) => Math.ceil(width / bits) * Math.ceil((words * bits) / BRAM.bits)));
}

/** About what a state adds to a single thread, with its share of the outputs. */
export const CELLS_PER_STATE = 1.3;

/** The cells of a counter up to `count`, with the gates that compare and clear it. */
export type CounterCost = (count: number) => number;

export const binaryCounterCells: CounterCost = (count) => 1.5 * bitsFor(count) + 6;
export const lfsrCounterCells: CounterCost = (count) => bitsFor(count) + 3;
