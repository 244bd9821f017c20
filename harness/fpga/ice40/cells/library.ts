// The iCE40's cells. They behave as in Yosys's simulation library, to which a property test holds them.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { netOnPin, type Cell, type Bit, type Module } from '../../netlist.js';
import { BLOCK_RAM } from './block-ram.js';
import { DSP } from './dsp.js';
import { FLIP_FLOP } from './flip-flop.js';
import { LUT, CARRY } from './logic.js';
import type { CellModel, Logic } from './model.js';
import { LOGIC_CELL, PIN, GLOBAL_BUFFER } from './routed.js';
import { SINGLE_PORT_RAM } from './single-port-ram.js';
import { LATCH_STATE, MEMORY, NAME } from './source.js';

const MODELS = [
  LUT,
  CARRY,
  FLIP_FLOP,
  BLOCK_RAM,
  DSP,
  SINGLE_PORT_RAM,
  LOGIC_CELL,
  PIN,
  GLOBAL_BUFFER,
  NAME,
  LATCH_STATE,
  MEMORY,
];

export const SIMULATION_LIBRARY = '+/ice40/cells_sim.v';

/** The same library for a simulator, and the macro without which it needs SystemVerilog's default ports. */
export const CELL_MODELS_MACRO = 'NO_ICE40_DEFAULT_ASSIGNMENTS';
export const locateCellModels = (): string =>
  join(createRequire(import.meta.url).resolve('@yowasp/yosys'), '../share/ice40/cells_sim.v');

/** Whether some Verilog names the iCE40's cells, and brings no models of them itself. */
export const usesCells = (texts: readonly string[]): boolean =>
  texts.some((text) => /\bSB_[A-Z]/.test(text)) && !texts.some((text) => /\bmodule\s+SB_/.test(text));

export const findModel = ({ type }: Cell): CellModel | undefined => MODELS.find(({ types }) => types.test(type));

/** The clock pins of a cell that are in use. */
export function listClocks(cell: Cell): { net: Bit; falling: boolean }[] {
  const clocks = Object.entries(findModel(cell)?.clocks?.(cell) ?? {});
  return clocks
    .map(([pin, falling]) => ({ net: netOnPin(cell, pin), falling }))
    .filter(({ net }) => typeof net === 'number');
}

/** The nets that change a cell's state without a clock. */
export const listAsynchronous = (cell: Cell): Bit[] =>
  (findModel(cell)?.asynchronous?.(cell) ?? []).filter((net) => typeof net === 'number');

/** Kahn's topological sort of the LUTs and carries. `loop` has the nets of a combinational loop, if there is one. */
export function levelise({ cells }: Pick<Module, 'cells'>): { ordered: Logic[]; loop: Bit[] } {
  const logic = Object.values(cells).flatMap((cell) => findModel(cell)?.logic?.(cell) ?? []);
  const drivers = new Map(logic.map((cell) => [cell.output, cell]));
  const waiting = new Map(logic.map((cell) => [cell, new Set(cell.inputs.filter((net) => drivers.has(net)))]));
  const readers = new Map([...drivers.keys()].map((net): [Bit, Logic[]] => [net, []]));
  for (const [cell, nets] of waiting) for (const net of nets) readers.get(net)!.push(cell);

  const ordered = logic.filter((cell) => waiting.get(cell)!.size === 0);
  for (const cell of ordered) {
    const net = cell.output;
    for (const reader of readers.get(net)!) {
      if (waiting.get(reader)!.delete(net) && waiting.get(reader)!.size === 0) ordered.push(reader);
    }
  }

  // Each cell that is left waits for another that is, so going backwards must come round.
  const path: Bit[] = [];
  let [net] = [...waiting.values()].find(({ size }) => size > 0) ?? [];
  for (; net !== undefined && !path.includes(net); [net] = waiting.get(drivers.get(net)!)!) path.push(net);
  return { ordered, loop: net === undefined ? [] : path.slice(path.indexOf(net)) };
}
