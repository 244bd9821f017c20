// The four-input LUT, and the carry beside it.
import { dependsOn, lookUp } from '../../../common/truth-table.js';
import type { Net } from '../../circuit.js';
import { makeCell, readParameter, netOnPin, type Bit, type Cell } from '../../netlist.js';
import type { Logic, CellView, CellModel } from './model.js';

const LUT_PINS = ['I0', 'I1', 'I2', 'I3'];
/** The truth table of a carry: two or more of its three inputs are high. */
export const MAJORITY = 0xe8e8;

export function makeLut(inputs: readonly Bit[], table: number, O: Bit): Cell {
  const pins = Object.fromEntries(LUT_PINS.map((pin, index) => [pin, inputs[index] ?? '0']));
  return makeCell('SB_LUT4', pins, { O }, { LUT_INIT: table.toString(2).padStart(16, '0') });
}

/** The buffer uses the LUT's fastest pin. */
export const makeBuffer = (I3: Bit, O: Bit): Cell =>
  makeCell('SB_LUT4', { I3 }, { O }, { LUT_INIT: '1111111100000000' });

/** A LUT may ignore a pin that it shares with a carry. That pin must not be followed, or it could look like a loop. */
export function readLut(cell: Cell): Logic {
  const table = Number(readParameter(cell, 'LUT_INIT'));
  const inputs = LUT_PINS.map((pin, index) => (dependsOn(table, index) ? netOnPin(cell, pin) : '0'));
  return { inputs, table, output: netOnPin(cell, 'O') };
}

function readCarry(cell: Cell): Logic {
  return {
    inputs: ['I0', 'I1', 'CI'].map((pin) => netOnPin(cell, pin)),
    table: MAJORITY,
    output: netOnPin(cell, 'CO'),
  };
}

export function addLogic({ circuit, readWire }: CellView, { inputs, table }: Omit<Logic, 'output'>): Net {
  return circuit.lut(inputs.map(readWire), (...pins) => lookUp(table, pins));
}

const modelLogic = (logic: (cell: Cell) => Logic): Pick<CellModel, 'logic' | 'output'> => ({
  logic,
  output: (view) => addLogic(view, logic(view.cell)),
});

export const LUT: CellModel = { types: /^SB_LUT4$/, figure: 'luts', ...modelLogic(readLut) };
export const CARRY: CellModel = { types: /^SB_CARRY$/, figure: 'carries', ...modelLogic(readCarry) };
