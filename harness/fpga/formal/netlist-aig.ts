// An iCE40 netlist as an AIG.
import { dependsOn } from '../../common/truth-table.js';
import { LUT_PINS, flipFlopOf, isCombinational, isRam, levelise, pinOf, tableOf } from '../cells.js';
import type { Bit, Cell, Module } from '../netlist.js';
import { HIGH, LOW, type Aig, type Drive, type Literal } from './aig.js';
import { ramAig } from './ram-aig.js';

/** Adds a module that `pausable` has made, taking a step in every cycle, and gives its outputs. */
export function netlistAig(aig: Aig, module: Module, { rst, en, inputs }: Drive): Literal[] {
  const nets = new Map<Bit, Literal>([['1', HIGH]]);
  // The bitstream has 0 on a net that nothing drives.
  const read = (net: Bit): Literal => nets.get(net) ?? LOW;
  for (const [port, literals] of Object.entries({ step: [HIGH], clear: [LOW], rst: [rst], en: [en], inputs })) {
    module.ports[port]!.bits.forEach((net, index) => nets.set(net, literals[index]!));
  }

  // What holds state comes first, and gets its next value once the logic is there.
  const clockEdges = Object.values(module.cells)
    .filter((cell) => !isCombinational(cell))
    .map((cell) => (isRam(cell) ? ramAig : flipFlopAig)(aig, cell, nets));
  for (const cell of levelise(module).ordered) {
    if (cell.type === 'SB_LUT4') {
      const table = tableOf(cell);
      const address = LUT_PINS.map((pin, index) => (dependsOn(table, index) ? read(pinOf(cell, pin)) : LOW));
      const entries = Array.from({ length: 16 }, (_, row) => ((table >> row) & 1 ? HIGH : LOW));
      nets.set(pinOf(cell, 'O'), aig.select(address, entries));
    } else {
      const [a, b, carry] = ['I0', 'I1', 'CI'].map((pin) => read(pinOf(cell, pin))) as [Literal, Literal, Literal];
      nets.set(pinOf(cell, 'CO'), aig.mux(carry, aig.or(a, b), aig.and(a, b)));
    }
  }
  for (const connect of clockEdges) connect(read);
  return module.ports.outputs!.bits.map(read);
}

function flipFlopAig(aig: Aig, cell: Cell, nets: Map<Bit, Literal>): (read: (net: Bit) => Literal) => void {
  const pins = flipFlopOf(cell);
  if (!pins || pins.asynchronous) throw new Error(`There is no model of the cell ${cell.type}.`);
  const { d, q, enable, force, forcedValue } = pins;
  const stored = aig.flipFlop();
  nets.set(q, stored);
  return (read) =>
    aig.setNext(stored, aig.mux(read(enable), aig.mux(read(force), forcedValue ? HIGH : LOW, read(d)), stored));
}
