// Stops a design's time by clock-enable insertion: every flip-flop, RAM port and DSP of its netlist gets an enable that
// the shell owns. There is still one free-running clock, so timing analysis covers all of it.
import { InputError } from '../common/errors.js';
import { tickEdges, waveformEdges, type Edges } from './clock-edges.js';
import { Cones } from './cones.js';
import { ONE_CLOCK, type Wiring } from './dut.js';
import { levelise, findModel, listAsynchronous } from './ice40/cells/library.js';
import { makeLut, readLut } from './ice40/cells/logic.js';
import type { Clocking } from './ice40/cells/model.js';
import { NetlistBuilder } from './netlist-builder.js';
import { makeCell, nameOfNets, type Bit, type Cell, type Module } from './netlist.js';
import { includeWired } from './standard-ports.js';

/** mtrom_shell.v says what these mean. */
export const WRAPPER_CONTROLS = ['lead', 'step', 'clear', 'rst', 'en'] as const;

/**
 * A synthesised module behind the ports `clk`, `WRAPPER_CONTROLS`, `inputs` and `outputs`. For a module with no reset,
 * `rst` clears it. For one with no enable, `en` low withholds the clock edge.
 */
export function pausable(module: Module, wiring: Wiring): Module {
  const builder = new NetlistBuilder();
  // Outputs are sampled just before the edge, so that is the level at which any logic sees a sole clock.
  const { rst, en, inputs, outputs, waveforms } = includeWired(builder, module, wiring, '0');
  const own = [...builder.cells];
  const [clk, lead, step, clear] = [builder.net(), builder.net(), builder.net(), builder.net()];
  const cycle = wiring.cycle ?? ONE_CLOCK;

  const nets = {
    clk,
    step: wiring.en
      ? step
      : builder.lut([step, en, rst, clear], (steps, ...reasons) => steps & reasons.reduce((a, b) => a | b)),
    clear: wiring.rst ? clear : builder.lut([clear, rst], (a, b) => a | b),
    restarting: builder.lut([rst, en], (a, b) => a & ~b),
  };
  const edges: Edges = wiring.clk
    ? { step: nets.step, edge: () => nets.step }
    : cycle.trail > 0
      ? waveformEdges(builder, nets, cycle.trail)
      : tickEdges(builder, nets);
  for (const { port, stimulus } of waveforms) builder.connect([port], [edges.drive!(stimulus)]);

  const cells = own.map(([, cell]) => cell);
  const cones = new Cones(cells);
  // One clock of lead is too little for a reset that another has caused.
  const resetting = cones.of(cells.flatMap(listAsynchronous)).nets;
  const clocking: Clocking = {
    ...nets,
    step: edges.step,
    edge: (clock, falling) => (typeof clock === 'number' ? edges.edge(clock, falling) : '0'),
    lead: cycle.lead ? lead : '0',
    waitsForLead: (q) => cycle.lead === 1 && cycle.trail === 0 && !resetting.has(q),
  };
  const latches = new Set(cones.listClockLatches(cells));
  for (const [name, cell] of own) {
    const model = latches.has(cell) ? { pause: pauseLatch } : findModel(cell);
    builder.cells.set(name, model?.pause?.(cell, builder, clocking) ?? cell);
  }

  const result = builder.finish(
    { clk: [clk], lead: [lead], step: [step], clear: [clear], rst: [rst], en: [en], inputs },
    { outputs },
  );
  const { loop } = levelise(result);
  if (loop.length === 0) return result;
  throw new InputError(`${nameOfNets(result, loop)} drives its own asynchronous reset, so its time cannot be stopped.`);
}

/** The latch keeps its value in a flip-flop, which takes the place of its loop. */
function pauseLatch(cell: Cell, builder: NetlistBuilder, { clk, step, clear }: Clocking): Cell {
  const [{ inputs, table, output }, kept] = [readLut(cell), builder.net()];
  builder.add(makeCell('SB_DFFESR', { C: clk, E: step, R: clear, D: output }, { Q: kept }));
  return makeLut(
    inputs.map((net): Bit => (net === output ? kept : net)),
    table,
    output,
  );
}
