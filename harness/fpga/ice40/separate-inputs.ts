// nextpnr's router can loop for ever on a logic cell that has one net on several inputs, as in `r + r`: each arc takes
// the cell's pin from the other. So every further input gets the net through a buffer.
//
//   carry(r, r, c)   becomes   carry(r, buffer(r), c)
import { type Bit, findLastNet, type Module, withInputs } from '../netlist.js';
import { makeBuffer } from './cells/logic.js';

/** Starts the name of each buffer, before packing and after. */
export const BUFFER = 'mtrom_buffer';

/** A carry's pins are in the order of the LUT's pins that they share, so the two still pack into one logic cell. */
const INPUT_PINS: Readonly<Record<string, readonly string[]>> = {
  SB_LUT4: ['I1', 'I2', 'I3', 'I0'],
  SB_CARRY: ['I0', 'I1', 'CI'],
};

/** The same circuit, in which no LUT or carry has a net twice. */
export function separateInputs(module: Module): Module {
  const cells = { ...module.cells };
  let lastNet = findLastNet(module);
  const addBuffer = (net: Bit, copy: number): Bit => {
    const name = `${BUFFER}.${net === '1' ? 'high' : net}.${copy}`;
    cells[name] ??= makeBuffer(net, ++lastNet);
    return cells[name].connections.O![0]!;
  };

  for (const [name, cell] of Object.entries(module.cells)) {
    const seen: Bit[] = [];
    for (const pin of INPUT_PINS[cell.type] ?? []) {
      const net = cell.connections[pin]?.[0];
      // nextpnr routes a constant 1 like any net, and leaves a pin at 0 open.
      if (typeof net !== 'number' && net !== '1') continue;
      const copy = seen.filter((other) => other === net).length;
      seen.push(net);
      if (copy > 0) cells[name] = withInputs(cells[name]!, { [pin]: addBuffer(net, copy) });
    }
  }
  return { ...module, cells };
}
