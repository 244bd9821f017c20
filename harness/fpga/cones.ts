// Follows nets back through logic, to the state and the inputs that decide them.
import { findModel, listAsynchronous, listClocks } from './ice40/cells/library.js';
import { listNets, type Bit, type Cell } from './netlist.js';

export interface Cone {
  /** Every net on the way, the first and last ones too. */
  readonly nets: ReadonlySet<Bit>;
  /** The clocked cells at which it ends. Their asynchronous resets are part of it. */
  readonly state: ReadonlySet<Cell>;
}

export class Cones {
  private readonly drivers: ReadonlyMap<Bit, Cell>;

  constructor(cells: readonly Cell[]) {
    this.drivers = new Map(cells.flatMap((cell) => listNets(cell, 'output').map((net) => [net, cell])));
  }

  of(start: readonly Bit[]): Cone {
    const [nets, state] = [new Set(start), new Set<Cell>()];
    for (const net of nets) {
      const cell = this.drivers.get(net);
      if (!cell) continue;
      const isClocked = listClocks(cell).length > 0;
      if (isClocked) state.add(cell);
      const inputs = isClocked ? listAsynchronous(cell) : findModel(cell)?.logic?.(cell).inputs;
      for (const input of inputs ?? listNets(cell, 'input')) nets.add(input);
    }
    return { nets, state };
  }

  /** The latches that gate clocks. Each is a LUT that reads its own output. */
  listClockLatches(cells: readonly Cell[]): Cell[] {
    const { nets } = this.of(cells.flatMap(listClocks).map(({ net }) => net));
    return cells.filter((cell) => {
      const logic = findModel(cell)?.logic?.(cell);
      return logic && nets.has(logic.output) && logic.inputs.includes(logic.output);
    });
  }
}
