import { OSCILLATOR_HZ, type Board } from '../boards/board.js';
import type { ClockSetting } from '../clock/setting.js';
import type { NetlistBuilder } from '../netlist-builder.js';
import { makeCell, type Bit } from '../netlist.js';
import { findPllPad, type PllSetting } from './pll.js';

export interface ClockSource {
  /** The chip's `clk` pin, where it has one. */
  readonly pin?: Bit;
  readonly clock: Bit;
  readonly locked: Bit;
}

/** Adds the cells that make a setting's clock to a netlist. */
export function addClockSource(builder: NetlistBuilder, board: Board, setting: ClockSetting): ClockSource {
  const pin = board.oscillator === 'internal' ? undefined : builder.net();
  let clock = pin ?? addOscillator(builder, board.clockHz);
  if (setting.pll) return { pin, ...addPll(builder, clock, setting.pll, findPllPad(board) === 'clk') };
  for (let stage = 0; stage < (setting.halvings ?? 0); stage++) {
    const half = builder.net();
    const toggled = builder.lut([half], (a) => ~a);
    builder.cells.set(`clock.half${stage}`, makeCell('SB_DFF', { C: clock, D: toggled }, { Q: half }));
    clock = half;
  }
  return { pin, clock, locked: '1' };
}

const binary = (value: number, width: number): string => value.toString(2).padStart(width, '0');

function addOscillator(builder: NetlistBuilder, hz: number): Bit {
  const CLKHF = builder.net();
  const parameters = { CLKHF_DIV: `0b${binary(OSCILLATOR_HZ.indexOf(hz), 2)}` };
  const cell = makeCell('SB_HFOSC', { CLKHFPU: '1', CLKHFEN: '1' }, { CLKHF }, parameters);
  builder.cells.set('clock.oscillator', cell);
  return CLKHF;
}

function addPll(builder: NetlistBuilder, reference: Bit, pll: PllSetting, onPad: boolean): ClockSource {
  const [clock, locked] = [builder.net(), builder.net()];
  const parameters = {
    FEEDBACK_PATH: 'SIMPLE',
    DIVR: binary(pll.divr, 4),
    DIVF: binary(pll.divf, 7),
    DIVQ: binary(pll.divq, 3),
    FILTER_RANGE: binary(pll.filterRange, 3),
  };
  const inputs = { [onPad ? 'PACKAGEPIN' : 'REFERENCECLK']: reference, RESETB: '1', BYPASS: '0' };
  const type = onPad ? 'SB_PLL40_PAD' : 'SB_PLL40_CORE';
  builder.cells.set('clock.pll', makeCell(type, inputs, { PLLOUTGLOBAL: clock, LOCK: locked }, parameters));
  return { clock, locked };
}
