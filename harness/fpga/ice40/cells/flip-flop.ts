// The twenty SB_DFF cells. Each holds 0 after configuration.
import { LOW, type Net } from '../../circuit.js';
import { netOnPin, makeCell, type Bit, type Cell } from '../../netlist.js';
import type { CellView, CellModel } from './model.js';

const TYPES = /^SB_DFF(N?)E?(?:(S?)([RS]))?$/;

export interface FlipFlopPins {
  readonly enable: Bit;
  /** Its set or its reset. A synchronous one acts only while `enable` is high. */
  readonly force: Bit;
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
export function addFlipFlopOutput({ circuit, state, readWire }: CellView, pins: FlipFlopPins): Net {
  return pins.asynchronous ? circuit.lut([state(), readWire(pins.force)], forceTo(pins.forcedValue)) : state();
}

export function addFlipFlop({ circuit, state, readWire }: CellView, pins: FlipFlopPins, d: Net): void {
  const force = readWire(pins.force);
  const enable = circuit.lut([readWire(pins.enable), pins.asynchronous ? force : LOW], (a, b) => a | b);
  const loads = circuit.lut([enable, force], (a, b) => a & ~b);
  const forces = circuit.lut([enable, force], (a, b) => a & b);
  circuit.flipFlops.push({ enable, loads, forces, preset: pins.forcedValue, d, q: state() });
}

const isFalling = ({ type }: Cell): boolean => TYPES.exec(type)![1] === 'N';

export const FLIP_FLOP: CellModel = {
  types: TYPES,
  figure: 'ffs',
  clocks: (cell) => ({ C: isFalling(cell) }),
  output: (view) => addFlipFlopOutput(view, readFlipFlop(view.cell)!),
  addState(view) {
    view.checkClock('C', isFalling(view.cell));
    addFlipFlop(view, readFlipFlop(view.cell)!, view.read('D'));
  },

  // Inputs pass through other values while the shell shifts them in, which would trip an asynchronous set or reset. So
  // that becomes a synchronous one, with a gate after the flip-flop that shows its effect within the cycle.
  pause(cell, builder, { clk, step, clear }) {
    const [{ d, enable, force, forcedValue, asynchronous }, q] = [readFlipFlop(cell)!, netOnPin(cell, 'Q')];
    const stored = asynchronous ? builder.net() : q;
    if (asynchronous) builder.connect([q], [builder.lut([stored, force], forceTo(forcedValue))]);
    const E = builder.lut([step, enable, asynchronous ? force : '0', clear], (a, b, c, d) => a & (b | c | d));
    const unlessClear = (bit: Bit): Bit => builder.lut([bit, clear], forceTo(0));
    return forcedValue
      ? makeCell('SB_DFFESS', { C: clk, E, S: unlessClear(force), D: unlessClear(d) }, { Q: stored })
      : makeCell('SB_DFFESR', { C: clk, E, R: builder.lut([force, clear], forceTo(1)), D: d }, { Q: stored });
  },
};
