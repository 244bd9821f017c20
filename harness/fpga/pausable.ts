// Stops a design's time by clock-enable insertion: every flip-flop and RAM port of its netlist gets an enable that the
// shell owns. There is still one free-running clock, so timing analysis covers all of it.
import { InputError } from '../common/errors.js';
import type { Wiring } from './dut.js';
import { levelise, findModel } from './ice40/cells/library.js';
import { NetlistBuilder } from './netlist-builder.js';
import { nameOfNets, type Module } from './netlist.js';
import { includeWired } from './standard-ports.js';

/**
 * A synthesised module behind the ports `clk`, `step`, `clear`, `rst`, `en`, `inputs` and `outputs`. For a module with
 * no reset, `rst` clears it. For one with no enable, `en` low withholds the clock edge.
 */
export function pausable(module: Module, wiring: Wiring): Module {
  const builder = new NetlistBuilder();
  // Outputs are sampled just before the edge, so that is the level at which any logic sees the clock.
  const { rst, en, inputs, outputs } = includeWired(builder, module, wiring, '0');
  const own = [...builder.cells];
  const [clk, step, clear] = [builder.net(), builder.net(), builder.net()];

  const timing = {
    clk,
    step: wiring.en
      ? step
      : builder.lut([step, en, rst, clear], (steps, ...reasons) => steps & reasons.reduce((a, b) => a | b)),
    clear: wiring.rst ? clear : builder.lut([clear, rst], (a, b) => a | b),
  };
  for (const [name, cell] of own) builder.cells.set(name, findModel(cell)?.pause?.(cell, builder, timing) ?? cell);

  const result = builder.finish(
    { clk: [clk], step: [step], clear: [clear], rst: [rst], en: [en], inputs },
    { outputs },
  );
  const { loop } = levelise(result);
  if (loop.length === 0) return result;
  throw new InputError(`${nameOfNets(result, loop)} drives its own asynchronous reset, so its time cannot be stopped.`);
}
