import { InputError, type Position } from '../../common/errors.js';
import { Cones } from '../cones.js';
import { levelise, findModel } from '../ice40/cells/library.js';
import { findStandIn } from '../ice40/edge/expose.js';
import { nameOfNets, type Module } from '../netlist.js';
import type { UserSources } from './sources.js';
import { conflictingDriver, latchesIn } from './yosys-log.js';

/** Refuses the hard blocks that have neither a model nor a stand-in, such as SB_I2C and SB_WARMBOOT. */
export function checkCellsKnown(module: Module, at: Position): void {
  const foreign = Object.entries(module.cells).find(([, cell]) => !findModel(cell)?.figure && !findStandIn(cell));
  if (!foreign) return;
  const [name, { type }] = foreign;
  throw new InputError(
    `${name} is a cell of type ${type}, which cannot be tested. Test a module inside it with --top.`,
    at,
  );
}

/** Refuses a module whose time cannot be stopped. */
export function checkSynchronous(module: Module, log: string, sources: UserSources): void {
  const refuse = (message: string, place: Position = sources.at): never => {
    throw new InputError(message, place);
  };
  const cells = Object.values(module.cells);
  const contested = conflictingDriver(log);
  if (contested) refuse(`${contested} has more than one driver.`);

  const gating = new Cones(cells).listClockLatches(cells);
  const others = Object.entries(module.cells).filter(([, cell]) => !gating.includes(cell));
  const { loop } = levelise({ cells: Object.fromEntries(others) });
  if (loop.length > 0) {
    const inLoop = Object.keys(module.netnames).filter((name) =>
      module.netnames[name]!.bits.some((bit) => loop.includes(bit)),
    );
    const latch = latchesIn(log, sources).find(({ name }) => inLoop.some((net) => `.${net}`.endsWith(`.${name}`)));
    if (!latch) return refuse(`${nameOfNets(module, loop)} is in a combinational loop, such as a latch.`);
    refuse(`${latch.name} is a latch. Give it a value on every path through its block, or a clock.`, latch.at);
  }
}
