// The cells that only a routed netlist has: the logic cell, which packs a LUT, a carry and a flip-flop, pins and buffers.
import { LOW, type Net } from '../../circuit.js';
import { netOnPin, isSet, readParameter, type Cell } from '../../netlist.js';
import { addCellOutput, addCellState, type FlipFlopPins } from './flip-flop.js';
import { addLogic, MAJORITY, readLut } from './logic.js';
import type { CellView, CellModel } from './model.js';

function readPackedFlipFlop(cell: Cell): FlipFlopPins {
  const [enable, force] = [netOnPin(cell, 'CEN', '1'), netOnPin(cell, 'SR')];
  return { enable, force, forcedValue: Number(isSet(cell, 'SET_NORESET')), asynchronous: isSet(cell, 'ASYNC_SR') };
}

function addPackedCarry(view: CellView): Net {
  const { cell } = view;
  if (!isSet(cell, 'CARRY_ENABLE')) return LOW;
  // The chip wires each carry to the next cell. Where nextpnr taps a chain, it shows that wire on I3 alone.
  const chained = netOnPin(cell, view.findDrivingPin('I3') === 'COUT' ? 'I3' : 'CIN');
  const carry = isSet(cell, 'CIN_CONST') ? `${Number(isSet(cell, 'CIN_SET'))}` : chained;
  return addLogic(view, { inputs: [netOnPin(cell, 'I1'), netOnPin(cell, 'I2'), carry], table: MAJORITY });
}

export const LOGIC_CELL: CellModel = {
  types: /^ICESTORM_LC$/,
  output(view, pin) {
    if (pin === 'COUT') return addPackedCarry(view);
    const isRegistered = pin === 'O' && isSet(view.cell, 'DFF_ENABLE');
    return isRegistered ? addCellOutput(view, readPackedFlipFlop(view.cell)) : addLogic(view, readLut(view.cell));
  },
  addState(view) {
    if (!isSet(view.cell, 'DFF_ENABLE')) return;
    view.checkClock('CLK', isSet(view.cell, 'NEG_CLK'));
    addCellState(view, readPackedFlipFlop(view.cell), addLogic(view, readLut(view.cell)));
  },
};

/** The PIN_TYPE of an input, and of an output, with no register, latch or output enable. */
const PLAIN_PINS = [0b000001n, 0b011001n];

export const PIN: CellModel = {
  types: /^SB_IO$/,
  output({ name, read, refuse }, pin) {
    if (pin === 'D_IN_1') refuse(`"${name}" is read on both clock edges`);
    return read(pin === 'PACKAGE_PIN' ? 'D_OUT_0' : 'PACKAGE_PIN');
  },
  addState({ name, cell, refuse }) {
    if (!PLAIN_PINS.includes(readParameter(cell, 'PIN_TYPE'))) refuse(`"${name}" is a registered or tristate pin`);
  },
};

export const GLOBAL_BUFFER: CellModel = {
  types: /^SB_GB$/,
  output: ({ read }) => read('USER_SIGNAL_TO_GLOBAL_BUFFER'),
};
