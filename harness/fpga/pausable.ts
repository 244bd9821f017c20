// Stops a design's time by clock-enable insertion: every flip-flop and RAM port of its netlist gets an enable that the
// shell owns. There is still one free-running clock, so timing analysis covers all of it.
import { InputError } from '../common/errors.js';
import { clocksOf, flipFlopOf, isRam, levelise, makeCell, pinOf, type FlipFlopPins } from './cells.js';
import type { Pin, Wiring } from './dut.js';
import { NetlistBuilder } from './netlist-builder.js';
import { nameOfNets, type Bit, type Cell, type Module } from './netlist.js';

/** The nets that take the place of a design's clock. */
interface Clocking {
  readonly clk: Bit;
  /** The design sees only the clock edges at which this is high. */
  readonly step: Bit;
  /** High with `step`, it gives every flip-flop its initial value. */
  readonly clear: Bit;
}

/**
 * A synthesised module behind the ports `clk`, `step`, `clear`, `rst`, `en`, `inputs` and `outputs`. For a module with
 * no reset, `rst` clears it. For one with no enable, `en` low withholds the clock edge.
 */
export function pausable(module: Module, wiring: Wiring): Module {
  const builder = new NetlistBuilder();
  const portOf = builder.include('', module);
  const own = [...builder.cells];
  const bitsAt = ({ port, offset, width }: Pin): Bit[] => portOf(port).slice(offset, offset + width);
  const through = ({ inverted }: Pin, bits: Bit[]): Bit[] =>
    inverted ? bits.map((bit) => builder.lut([bit], (a) => ~a)) : bits;
  const drive = (pin: Pin | undefined, bits: Bit[]): Bit[] => {
    if (pin) builder.connect(bitsAt(pin), through(pin, bits));
    return bits;
  };

  const [clk, step, clear, rst, en] = [builder.net(), builder.net(), builder.net(), builder.net(), builder.net()];
  // Outputs are sampled just before the edge, so that is the level at which any logic sees the clock.
  drive(wiring.clk, ['0']);
  drive(wiring.rst, [rst]);
  drive(wiring.en, [en]);
  const inputs = wiring.inputs.flatMap((pin) =>
    drive(
      pin,
      Array.from({ length: pin.width }, () => builder.net()),
    ),
  );
  const outputs = wiring.outputs.flatMap((pin) => through(pin, bitsAt(pin)));

  const timing = {
    clk,
    step: wiring.en
      ? step
      : builder.lut([step, en, rst, clear], (steps, ...reasons) => steps & reasons.reduce((a, b) => a | b)),
    clear: wiring.rst ? clear : builder.lut([clear, rst], (a, b) => a | b),
  };
  for (const [name, cell] of own) {
    const flipFlop = flipFlopOf(cell);
    if (flipFlop) builder.cells.set(name, pausableFlipFlop(builder, flipFlop, timing));
    else if (isRam(cell)) builder.cells.set(name, pausableRam(builder, cell, timing));
  }

  const result = builder.finish(
    { clk: [clk], step: [step], clear: [clear], rst: [rst], en: [en], inputs },
    { outputs },
  );
  const { loop } = levelise(result);
  if (loop.length === 0) return result;
  throw new InputError(`${nameOfNets(result, loop)} drives its own asynchronous reset, so its time cannot be stopped.`);
}

/**
 * Inputs pass through other values while the shell shifts them in, which would trip an asynchronous set or reset. So
 * that becomes a synchronous one, with a gate after the flip-flop that shows its effect within the cycle.
 */
function pausableFlipFlop(builder: NetlistBuilder, flipFlop: FlipFlopPins, { clk, step, clear }: Clocking): Cell {
  const { d, q, enable, force, forcedValue, asynchronous } = flipFlop;
  const stored = asynchronous ? builder.net() : q;
  if (asynchronous) builder.connect([q], [builder.lut([stored, force], (a, b) => (forcedValue ? a | b : a & ~b))]);
  const E = builder.lut([step, enable, asynchronous ? force : '0', clear], (a, b, c, d) => a & (b | c | d));
  const unlessClear = (bit: Bit): Bit => builder.lut([bit, clear], (a, b) => a & ~b);
  return forcedValue
    ? makeCell('SB_DFFESS', { C: clk, E, S: unlessClear(force), D: unlessClear(d) }, { Q: stored })
    : makeCell('SB_DFFESR', { C: clk, E, R: builder.lut([force, clear], (a, b) => a | b), D: d }, { Q: stored });
}

function pausableRam(builder: NetlistBuilder, ram: Cell, { clk, step, clear }: Clocking): Cell {
  const [connections, directions] = [{ ...ram.connections }, { ...ram.port_directions }];
  for (const { pin } of clocksOf(ram)) {
    const [clock, enable] = [pin.slice(0, 4), `${pin.slice(0, 4)}E`];
    delete connections[pin];
    connections[clock] = [clk];
    connections[enable] = [builder.lut([pinOf(ram, enable, '1'), step, clear], (a, b, c) => a & b & ~c)];
    directions[clock] = directions[enable] = 'input';
  }
  return { ...ram, type: 'SB_RAM40_4K', connections, port_directions: directions };
}
