import { InputError, type Position } from '../../common/errors.js';
import { listClocks, levelise, findModel } from '../ice40/cells/library.js';
import { nameOfNets, listNets, type Module } from '../netlist.js';
import type { UserSources } from './sources.js';
import { conflictingDriver, latchesIn } from './yosys-log.js';

export interface ClockPort {
  readonly port: string;
  readonly falling: boolean;
}

/** Refuses a module whose time cannot be stopped, and gives its one clock if it has any state. */
export function checkSynchronous(module: Module, log: string, sources: UserSources): ClockPort | undefined {
  const { top, at } = sources;
  const refuse = (message: string, place: Position = at): never => {
    throw new InputError(message, place);
  };
  const cells = Object.values(module.cells);

  const inout = Object.keys(module.ports).find((name) => module.ports[name]!.direction === 'inout');
  if (inout) refuse(`${inout} is an inout port. Split it into an input, an output and an output enable.`);
  const foreign = cells.find((cell) => !findModel(cell)?.figure);
  if (foreign) {
    const signal = nameOfNets(module, listNets(foreign, 'output'));
    refuse(`${signal} comes from a cell of type ${foreign.type}. Only LUTs, flip-flops and block RAM can be tested.`);
  }
  const contested = conflictingDriver(log);
  if (contested) refuse(`${contested} has more than one driver.`);

  const { loop } = levelise(module);
  if (loop.length > 0) {
    const inLoop = Object.keys(module.netnames).filter((name) =>
      module.netnames[name]!.bits.some((bit) => loop.includes(bit)),
    );
    const latch = latchesIn(log, sources).find(({ name }) => inLoop.some((net) => `.${net}`.endsWith(`.${name}`)));
    if (!latch) return refuse(`${nameOfNets(module, loop)} is in a combinational loop, such as a latch.`);
    refuse(`${latch.name} is a latch. Give it a value on every path through its block, or a clock.`, latch.at);
  }

  const clocks = cells.flatMap((cell) => listClocks(cell).map((clock) => ({ ...clock, cell })));
  const [first] = clocks;
  if (!first) return undefined;
  const portOf = (net: (typeof first)['net']): string | undefined =>
    Object.entries(module.ports).find(
      ([, { direction, bits }]) => direction === 'input' && bits.length === 1 && bits[0] === net,
    )?.[0];
  const names = [...new Set(clocks.map(({ net }) => net))].map((net) => portOf(net) ?? nameOfNets(module, [net]));
  const remedy = 'Use one clock, with enables in place of the others.';
  if (names.length > 1) refuse(`${top} has ${names.length} clocks: ${names.sort().join(', ')}. ${remedy}`);
  const port =
    portOf(first.net) ?? refuse(`the clock ${names[0]} is not an input of one bit, but gated or derived. ${remedy}`);
  const falling = clocks.find((clock) => clock.falling);
  if (falling && clocks.some((clock) => !clock.falling)) {
    const signal = nameOfNets(module, listNets(falling.cell, 'output'));
    refuse(
      `${signal} changes on the falling edge of ${port}, and the rest of ${top} on the rising edge. Use one edge.`,
    );
  }
  return { port, falling: first.falling };
}
