// The cells that stand beside the iCE40's in a design that was elaborated and not synthesised.

import { count } from '../../../common/lists.js';
import { BUFFER } from '../../../common/truth-table.js';
import type { Net } from '../../circuit.js';
import { makeCell, netOnPin, readParameter, type Bit, type Cell } from '../../netlist.js';
import type { CellModel } from './model.js';

export const NAME_CELL = 'mtrom_name';

/** Gives a named wire a net of its own, and shows from which side it is driven. */
export const NAME: CellModel = {
  types: new RegExp(`^${NAME_CELL}$`),
  logic: (cell) => ({ inputs: [netOnPin(cell, 'A')], table: BUFFER, output: netOnPin(cell, 'Y') }),
  output: ({ circuit, read }) => circuit.buffer(read('A')),
};

/** What a latch holds, which it takes over in every step. `$initstate` is made of one too. */
export const LATCH_STATE: CellModel = {
  types: /^(?:\$_FF_|mtrom_latch)$/,
  output: ({ refuse }) => refuse('a latch has no clock'),
  pause: (cell, _, { clk, step, clear }) =>
    makeCell('SB_DFFESR', { C: clk, E: step, R: clear, D: netOnPin(cell, 'D') }, { Q: netOnPin(cell, 'Q') }),
};

const readNumber = (cell: Cell, name: string): number => Number(BigInt.asIntN(32, readParameter(cell, name)));

/** The share of one port in a pin of a memory. */
export function slicePort(cell: Cell, pin: string, port: number): Bit[] {
  const width = readNumber(cell, pin.endsWith('ADDR') ? 'ABITS' : 'WIDTH');
  return cell.connections[pin]!.slice(port * width, (port + 1) * width);
}

export const listPorts = (cell: Cell, side: 'RD' | 'WR'): number[] => count(readNumber(cell, `${side}_PORTS`));

export const measureMemory = (cell: Cell): Record<'width' | 'size' | 'offset', number> => ({
  width: readNumber(cell, 'WIDTH'),
  size: readNumber(cell, 'SIZE'),
  offset: readNumber(cell, 'OFFSET'),
});

export const MEMORY: CellModel = {
  types: /^\$mem_v2$/,
  output({ cell, readWire, state }, _, index) {
    // A read must come after its address in the order of the nets.
    slicePort(cell, 'RD_ADDR', Math.floor(index / readNumber(cell, 'WIDTH'))).forEach(readWire);
    return state(index);
  },
  addState({ name, cell, circuit, readWire }) {
    const { width, size, offset } = measureMemory(cell);
    const words = count(size).map(() => count(width).map(() => circuit.source()));
    const nets = (pin: string, port: number): Net[] => slicePort(cell, pin, port).map(readWire);
    circuit.memories.push({
      name,
      offset,
      words,
      initial: words.flat().filter((_, bit) => cell.parameters.INIT!.at(-1 - bit) === '1'),
      reads: listPorts(cell, 'RD').map((port) => ({ address: nets('RD_ADDR', port), data: nets('RD_DATA', port) })),
      writes: listPorts(cell, 'WR').map((port) => ({
        address: nets('WR_ADDR', port),
        data: nets('WR_DATA', port),
        enables: nets('WR_EN', port),
      })),
    });
  },
  pause(cell, builder, { edge, clear }) {
    const enables = listPorts(cell, 'WR').flatMap((port) => {
      const ticks = edge(cell.connections.WR_CLK![port]!, cell.parameters.WR_CLK_POLARITY!.at(-1 - port) === '0');
      return slicePort(cell, 'WR_EN', port).map((bit) => builder.lut([bit, ticks, clear], (a, b, c) => a & b & ~c));
    });
    return { ...cell, connections: { ...cell.connections, WR_EN: enables } };
  },
};
