// The iCE40's primitives, as `synth_ice40` leaves them in a netlist.
import { dependsOn } from '../common/truth-table.js';
import type { Bit, Cell, Module } from './netlist.js';

export const LUT_PINS = ['I0', 'I1', 'I2', 'I3'];

export function makeCell(
  type: string,
  inputs: Record<string, Bit>,
  outputs: Record<string, Bit>,
  parameters = {},
): Cell {
  const pins = Object.entries({ ...inputs, ...outputs });
  return {
    type,
    parameters,
    port_directions: Object.fromEntries(pins.map(([pin]) => [pin, pin in inputs ? 'input' : 'output'])),
    connections: Object.fromEntries(pins.map(([pin, bit]) => [pin, [bit]])),
  };
}

export function bitsOf({ connections, port_directions }: Cell, direction: 'input' | 'output'): Bit[] {
  return Object.entries(connections).flatMap(([pin, bits]) => (port_directions[pin] === direction ? bits : []));
}

export const pinOf = ({ connections }: Cell, pin: string, unconnected: Bit = '0'): Bit =>
  connections[pin]?.[0] ?? unconnected;

export const tableOf = ({ parameters }: Cell): number => parseInt((parameters.LUT_INIT ?? '0').replaceAll('x', '0'), 2);

/** Any of the twenty SB_DFF cells. Each holds 0 after configuration. */
export interface FlipFlopPins {
  readonly d: Bit;
  readonly q: Bit;
  readonly enable: Bit;
  /** Its set or its reset. A synchronous one acts only while `enable` is high. */
  readonly force: Bit;
  readonly forcedValue: 0 | 1;
  readonly asynchronous: boolean;
}

export function flipFlopOf(cell: Cell): FlipFlopPins | undefined {
  const [match, synchronous, force] = /^SB_DFFN?E?(?:(S?)([RS]))?$/.exec(cell.type) ?? [];
  if (!match) return undefined;
  return {
    d: pinOf(cell, 'D'),
    q: pinOf(cell, 'Q'),
    enable: pinOf(cell, 'E', '1'),
    force: force ? pinOf(cell, force) : '0',
    forcedValue: force === 'S' ? 1 : 0,
    asynchronous: synchronous === '',
  };
}

export const isRam = ({ type }: Cell): boolean => type.startsWith('SB_RAM40_4K');

export const isCombinational = ({ type }: Cell): boolean => type === 'SB_LUT4' || type === 'SB_CARRY';

/** The clock pins of a cell that are in use. */
export function clocksOf(cell: Cell): { pin: string; net: Bit; falling: boolean }[] {
  const pins = flipFlopOf(cell) ? ['C'] : isRam(cell) ? ['RCLK', 'RCLKN', 'WCLK', 'WCLKN'] : [];
  return pins
    .map((pin) => ({ pin, net: pinOf(cell, pin), falling: pin.endsWith('N') || cell.type.startsWith('SB_DFFN') }))
    .filter(({ net }) => typeof net === 'number');
}

/** What the output of a LUT or a carry depends on. A LUT may ignore a pin that it shares with a carry. */
function faninOf(cell: Cell): Bit[] {
  if (cell.type !== 'SB_LUT4') return bitsOf(cell, 'input');
  return LUT_PINS.filter((_, index) => dependsOn(tableOf(cell), index)).map((pin) => pinOf(cell, pin));
}

/** Kahn's topological sort of the LUTs and carries. `loop` has the nets of a combinational loop, if there is one. */
export function levelise({ cells }: Pick<Module, 'cells'>): { ordered: Cell[]; loop: Bit[] } {
  const logic = Object.values(cells).filter(isCombinational);
  const drivers = new Map(logic.map((cell) => [bitsOf(cell, 'output')[0] ?? '', cell]));
  const waiting = new Map(logic.map((cell) => [cell, new Set(faninOf(cell).filter((net) => drivers.has(net)))]));
  const readers = new Map([...drivers.keys()].map((net): [Bit, Cell[]] => [net, []]));
  for (const [cell, nets] of waiting) for (const net of nets) readers.get(net)!.push(cell);

  const ordered = logic.filter((cell) => waiting.get(cell)!.size === 0);
  for (const cell of ordered) {
    const net = bitsOf(cell, 'output')[0] ?? '';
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
