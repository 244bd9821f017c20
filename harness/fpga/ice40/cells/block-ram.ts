// The block RAM of 256 words: SB_RAM40_4K from Yosys, and ICESTORM_RAM from nextpnr, which has a pin for each bit.
import { count } from '../../../common/lists.js';
import { multiplex } from '../../../common/truth-table.js';
import { WORD_BITS, HIGH, LOW, type Ram, type Net } from '../../circuit.js';
import type { NetlistBuilder } from '../../netlist-builder.js';
import { readParameter, isSet, netOnPin, bitOfPin, type Bit, type Cell } from '../../netlist.js';
import type { CellView, CellModel } from './model.js';

/** Until so long after configuration, every read gives 0. */
export const RAM_WAKES_AFTER_SECONDS = 3e-6;

const SIDES = ['R', 'W'] as const;
type Side = (typeof SIDES)[number];

const readMode = (cell: Cell, side: Side): number =>
  Number(readParameter(cell, side === 'R' ? 'READ_MODE' : 'WRITE_MODE'));

/** A narrow port uses only some of the data pins. */
const listDataBits = (mode: number): number[] => count(WORD_BITS >> mode, [0, 0, 1, 3][mode], 1 << mode);

const findClockPin = ({ connections }: Cell, side: Side): string =>
  connections[`${side}CLKN`] ? `${side}CLKN` : `${side}CLK`;

function addPort({ cell, circuit, read, readBit, state, checkClock }: CellView, side: Side): Ram['write'] {
  const readBus =
    (pin: string) =>
    (bit: number): Net =>
      readBit(pin, bit);
  const [mode, clock] = [readMode(cell, side), findClockPin(cell, side)];
  const enable =
    read(clock) <= HIGH ? LOW : circuit.lut([read(`${side}E`), read(`${side}CLKE`, HIGH)], (a, b) => a & b);
  if (enable !== LOW) checkClock(clock, clock.endsWith('N') || isSet(cell, `NEG_CLK_${side}`));
  return {
    enable,
    word: count(8).map(readBus(`${side}ADDR`)),
    firstBit: count(mode, 8).map(readBus(`${side}ADDR`)),
    data: listDataBits(mode).map(side === 'R' ? state : readBus('WDATA')),
    mask: count(side === 'W' && mode === 0 ? WORD_BITS : 0).map(readBus('MASK')),
  };
}

/** The nets of a block RAM's read data, if the cell is one. */
export function listReadData(cell: Cell): Bit[] {
  return BLOCK_RAM.types.test(cell.type)
    ? listDataBits(readMode(cell, 'R')).map((bit) => cell.connections.RDATA![bit]!)
    : [];
}

/** A block RAM that reads `address` while `reads` is high, whatever its design asks. Any other cell stays as it is. */
export function withReadOverride(cell: Cell, builder: NetlistBuilder, reads: Bit, address: readonly Bit[]): Cell {
  if (!BLOCK_RAM.types.test(cell.type)) return cell;
  const enable = (pin: string): Bit[] => [builder.lut([netOnPin(cell, pin, '1'), reads], (a, b) => a | b)];
  const RADDR = cell.connections.RADDR!.map((bit, at) => builder.lut([reads, address[at]!, bit], multiplex));
  return { ...cell, connections: { ...cell.connections, RADDR, RE: enable('RE'), RCLKE: enable('RCLKE') } };
}

export const BLOCK_RAM: CellModel = {
  types: /^(?:SB_RAM40_4K|ICESTORM_RAM)/,
  figure: 'brams',
  clocks: (cell) =>
    Object.fromEntries(SIDES.map((side) => findClockPin(cell, side)).map((pin) => [pin, pin.endsWith('N')])),
  output({ cell, state }, pin, index) {
    const bit = bitOfPin(pin, index);
    return listDataBits(readMode(cell, 'R')).includes(bit) ? state(bit) : LOW;
  },
  addState(view) {
    const initial = [...'0123456789ABCDEF'].flatMap((digit) => {
      const words = readParameter(view.cell, `INIT_${digit}`);
      return count(16).map((index) => Number(BigInt.asUintN(WORD_BITS, words >> BigInt(WORD_BITS * index))));
    });
    // Yosys names the blocks of a memory m as m.0.0, m.0.1 and so on.
    const name = view.name.replace(/\.\d+\.\d+$/, '');
    view.circuit.rams.push({ name, initial, read: addPort(view, 'R'), write: addPort(view, 'W') });
  },
  pause(ram, builder, { clk, edge, clear }) {
    const [connections, directions] = [{ ...ram.connections }, { ...ram.port_directions }];
    for (const side of SIDES.filter((each) => typeof netOnPin(ram, findClockPin(ram, each)) === 'number')) {
      const [clock, enable] = [`${side}CLK`, `${side}CLKE`];
      const own = findClockPin(ram, side);
      const step = edge(netOnPin(ram, own), own.endsWith('N'));
      delete connections[own];
      connections[clock] = [clk];
      connections[enable] = [builder.lut([netOnPin(ram, enable, '1'), step, clear], (a, b, c) => a & b & ~c)];
      directions[clock] = directions[enable] = 'input';
    }
    return { ...ram, type: 'SB_RAM40_4K', connections, port_directions: directions };
  },
};
