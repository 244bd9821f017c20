// The twenty SB_DFF cells. Each holds 0 after configuration.
import { LOW, type CircuitBuilder, type Net } from '../../circuit.js';
import { netOnPin, makeCell, type Bit, type Cell } from '../../netlist.js';
import type { CellView, CellModel } from './model.js';

const TYPES = /^SB_DFF(N?)E?(?:(S?)([RS]))?$/;

export interface FlipFlopPins<Wire = Bit> {
  readonly enable: Wire;
  /** Its set or its reset. A synchronous one acts only while `enable` is high. */
  readonly force: Wire;
  readonly forcedValue: number;
  readonly asynchronous: boolean;
}

export function readFlipFlop(cell: Cell): (FlipFlopPins & { readonly d: Bit }) | undefined {
  const [match, , synchronous, force] = TYPES.exec(cell.type) ?? [];
  if (!match) return undefined;
  return {
    d: netOnPin(cell, 'D'),
    enable: netOnPin(cell, 'E', '1'),
    force: force ? netOnPin(cell, force) : '0',
    forcedValue: Number(force === 'S'),
    asynchronous: synchronous === '',
  };
}

const forceTo =
  (value: number) =>
  (q: number, force: number): number =>
    value ? q | force : q & ~force;

/** An asynchronous set or reset shows within its cycle. */
export function addFlipFlopOutput(circuit: CircuitBuilder, pins: FlipFlopPins<Net>, q: Net): Net {
  return pins.asynchronous ? circuit.lut([q, pins.force], forceTo(pins.forcedValue)) : q;
}

export function addFlipFlop(circuit: CircuitBuilder, pins: FlipFlopPins<Net>, d: Net, q: Net): void {
  const enable = circuit.lut([pins.enable, pins.asynchronous ? pins.force : LOW], (a, b) => a | b);
  const loads = circuit.lut([enable, pins.force], (a, b) => a & ~b);
  const forces = circuit.lut([enable, pins.force], (a, b) => a & b);
  circuit.flipFlops.push({ enable, loads, forces, preset: pins.forcedValue, d, q });
}

/** For a cell with one flip-flop. Its output follows no pin that only the next state depends on. */
export function addCellOutput({ circuit, state, readWire }: CellView, pins: FlipFlopPins): Net {
  const force = pins.asynchronous ? readWire(pins.force) : LOW;
  return addFlipFlopOutput(circuit, { ...pins, enable: LOW, force }, state());
}

export function addCellState({ circuit, state, readWire }: CellView, pins: FlipFlopPins, d: Net): void {
  addFlipFlop(circuit, { ...pins, force: readWire(pins.force), enable: readWire(pins.enable) }, d, state());
}

const isFalling = ({ type }: Cell): boolean => TYPES.exec(type)![1] === 'N';

export const FLIP_FLOP: CellModel = {
  types: TYPES,
  figure: 'ffs',
  clocks: (cell) => ({ C: isFalling(cell) }),
  asynchronous(cell) {
    const { asynchronous, force } = readFlipFlop(cell)!;
    return asynchronous ? [force] : [];
  },
  output: (view) => addCellOutput(view, readFlipFlop(view.cell)!),
  addState(view) {
    view.checkClock('C', isFalling(view.cell));
    addCellState(view, readFlipFlop(view.cell)!, view.read('D'));
  },

  // Inputs pass through other values while the shell shifts them in, which would trip an asynchronous set or reset. So
  // that becomes a synchronous one. It acts in the cycle's lead, or else a gate after the flip-flop shows its effect.
  pause(cell, builder, { clk, step, edge, clear, lead, waitsForLead }) {
    const [{ d, enable, force, forcedValue, asynchronous }, q] = [readFlipFlop(cell)!, netOnPin(cell, 'Q')];
    const isGated = asynchronous && !waitsForLead(q);
    const stored = isGated ? builder.net() : q;
    if (isGated) builder.connect([q], [builder.lut([stored, force], forceTo(forcedValue))]);

    const [ticks, forces] = [edge(netOnPin(cell, 'C'), isFalling(cell)), asynchronous ? force : '0'];
    const unclocked = (): Bit => builder.lut([step, lead, forces, clear], (a, b, c, d) => ((a | b) & c) | (a & d));
    const E =
      ticks === step && (isGated || !asynchronous)
        ? builder.lut([step, enable, forces, clear], (a, b, c, d) => a & (b | c | d))
        : builder.lut([ticks, enable, unclocked()], (a, b, c) => (a & b) | c);
    const unlessClear = (bit: Bit): Bit => builder.lut([bit, clear], forceTo(0));
    return forcedValue
      ? makeCell('SB_DFFESS', { C: clk, E, S: unlessClear(force), D: unlessClear(d) }, { Q: stored })
      : makeCell('SB_DFFESR', { C: clk, E, R: builder.lut([force, clear], forceTo(1)), D: d }, { Q: stored });
  },
};
