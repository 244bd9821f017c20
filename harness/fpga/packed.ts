// A synthesised netlist in the cells of a routed one, so that what simulates a board can simulate it with no placement.
import { INPUT_TABLES } from '../common/truth-table.js';
import { LUT_PINS, flipFlopOf, isRam, makeCell, pinOf, tableOf } from './cells.js';
import type { Bit, Cell, Module } from './netlist.js';

const [A, B, C] = INPUT_TABLES as readonly number[] as [number, number, number];
const MAJORITY = (A & B) | (A & C) | (B & C);

function logicCell(table: number, inputs: Record<string, Bit>, output: Bit, parameters = {}): Cell {
  return makeCell('ICESTORM_LC', inputs, { O: output }, { LUT_INIT: table.toString(2), ...parameters });
}

function packedCell(cell: Cell): Cell {
  const flipFlop = flipFlopOf(cell);
  if (flipFlop) {
    const { d, q, enable, force, forcedValue } = flipFlop;
    const pins = { I0: d, CLK: pinOf(cell, 'C'), CEN: enable, SR: force };
    return logicCell(A, pins, q, { DFF_ENABLE: '1', SET_NORESET: `${forcedValue}` });
  }
  if (isRam(cell)) {
    const pins = (direction: string): Record<string, Bit> =>
      Object.fromEntries(
        Object.entries(cell.connections)
          .filter(([pin]) => cell.port_directions[pin] === direction)
          .flatMap(([pin, bits]) => bits.map((bit, index) => [bits.length > 1 ? `${pin}_${index}` : pin, bit])),
      );
    return makeCell('ICESTORM_RAM', pins('input'), pins('output'), cell.parameters);
  }
  if (cell.type === 'SB_CARRY') {
    return logicCell(
      MAJORITY,
      { I0: pinOf(cell, 'I0'), I1: pinOf(cell, 'I1'), I2: pinOf(cell, 'CI') },
      pinOf(cell, 'CO'),
    );
  }
  return logicCell(tableOf(cell), Object.fromEntries(LUT_PINS.map((pin) => [pin, pinOf(cell, pin)])), pinOf(cell, 'O'));
}

/** Of a module that `pausable` has prepared, which has no asynchronous reset and no falling edge. */
export function packed(module: Module): Module {
  const constants = { mtrom_low: logicCell(0, {}, '0'), mtrom_high: logicCell(0xffff, {}, '1') };
  const cells = Object.entries(module.cells).map(([name, cell]) => [name, packedCell(cell)] as const);
  return { ...module, cells: { ...Object.fromEntries(cells), ...constants } };
}
