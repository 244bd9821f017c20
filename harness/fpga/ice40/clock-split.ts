// The oscillator, PLL and ripple divider of a routed netlist. They set its frequency, and are not simulated.
import { ALL_ROWS, lookUp } from '../../common/truth-table.js';
import { OSCILLATOR_HZ } from '../boards/board.js';
import { readParameter, isSet, type Bit, type Cell, type Module } from '../netlist.js';
import { makeLut } from './cells/logic.js';
import { pllOutputHz } from './pll.js';

export interface ClockedLogic {
  /** What is left of the netlist. Its port `clk` is the source's output. */
  readonly logic: Module;
  readonly clockHz: number;
}

const CLOCK_PINS = ['CLK', 'RCLK', 'WCLK', 'CLOCK'];
const wireOn = (cell: Cell | undefined, pin: string): Bit | undefined => cell?.connections[pin]?.[0];

/** `oscillatorError` is the fraction by which the chip's own oscillator is fast. */
export function splitClockSource(netlist: Module, pinHz: number, oscillatorError: number): ClockedLogic {
  const cells = new Set(Object.values(netlist.cells));
  const take = (test: (cell: Cell) => boolean): Cell | undefined => {
    const cell = [...cells].find(test);
    return cell && cells.delete(cell) ? cell : undefined;
  };
  const oscillator = take(({ type }) => type === 'ICESTORM_HFOSC');
  const pll = take(({ type }) => type === 'ICESTORM_PLL');
  let clockHz = oscillator ? OSCILLATOR_HZ[Number(oscillator.parameters.CLKHF_DIV)]! * (1 + oscillatorError) : pinHz;
  let clock = netlist.ports.clk?.bits[0];
  if (pll) {
    const divider = (name: string): number => Number(readParameter(pll, name));
    clockHz = pllOutputHz(clockHz, { divr: divider('DIVR'), divf: divider('DIVF'), divq: divider('DIVQ') });
  }
  if (oscillator ?? pll) {
    // nextpnr shows the output of either as a global buffer with no input.
    const isOutput = (cell: Cell): boolean =>
      cell.type === 'SB_GB' &&
      wireOn(cell, 'USER_SIGNAL_TO_GLOBAL_BUFFER') === undefined &&
      wireOn(cell, 'GLOBAL_BUFFER_OUTPUT') !== wireOn(pll, 'REFERENCECLK');
    clock = wireOn(take(isOutput), 'GLOBAL_BUFFER_OUTPUT');
  }
  if (clock === undefined) return { logic: netlist, clockHz };
  for (let stage = halver(cells, clock); stage; stage = halver(cells, clock)) {
    cells.delete(stage);
    [clock, clockHz] = [wireOn(stage, 'O')!, clockHz / 2];
  }

  const kept = Object.entries(netlist.cells).filter(([, cell]) => cells.has(cell));
  const lock = wireOn(pll, 'LOCK');
  if (lock !== undefined) kept.push(['lock', makeLut([], ALL_ROWS, lock)]);
  const ports = { ...netlist.ports, clk: { direction: 'input' as const, bits: [clock] } };
  return { logic: { ...netlist, ports, cells: Object.fromEntries(kept) }, clockHz };
}

/** The toggle flip-flop that is all that `clock` drives, and is itself a clock. */
function halver(cells: ReadonlySet<Cell>, clock: Bit): Cell | undefined {
  const [cell, ...others] = clockedBy(cells, clock);
  const output = wireOn(cell, 'O');
  if (!cell || output === undefined || others.length > 0 || clockedBy(cells, output).length === 0) return undefined;
  const next = (q: number): number => {
    const inputs = [0, 1, 2, 3].map((pin) => (wireOn(cell, `I${pin}`) === output ? q : 0));
    return lookUp(Number(readParameter(cell, 'LUT_INIT')), inputs) & 1;
  };
  const alone = Object.entries(cell.connections).every(([pin, [wire = output]]) => pin === 'CLK' || wire === output);
  return alone && !isSet(cell, 'NEG_CLK') && next(0) === 1 && next(1) === 0 ? cell : undefined;
}

function clockedBy(cells: ReadonlySet<Cell>, wire: Bit | undefined): Cell[] {
  if (wire === undefined) return [];
  return [...cells].flatMap((cell) => {
    if (wireOn(cell, 'PACKAGE_PIN') === wire) return clockedBy(cells, wireOn(cell, 'D_IN_0'));
    if (wireOn(cell, 'USER_SIGNAL_TO_GLOBAL_BUFFER') === wire)
      return clockedBy(cells, wireOn(cell, 'GLOBAL_BUFFER_OUTPUT'));
    return CLOCK_PINS.some((pin) => wireOn(cell, pin) === wire) ? [cell] : [];
  });
}
