// Adds to a failed build the remedies that suit what was built. The tools' side knows only a netlist.
import type { Board } from '../fpga/boards/board.js';
import type { Dut, HardBlock } from '../fpga/dut.js';
import { DoesNotFit, hasDsps, hasSprams } from '../fpga/ice40/fit.js';
import { TimingError } from '../fpga/ice40/timing.js';

/** Gives the same error. Its first line gets the advice, since a table shows no other. */
export function withAdvice(error: unknown, dut: Dut & { readonly rom?: object }, board: Board): unknown {
  const own = dut.rom ? dut.datapath : dut;
  const lacks = (block: HardBlock): boolean => own !== undefined && !own.sources.blocks?.includes(block);
  const site = error instanceof DoesNotFit ? error.site : undefined;
  const advice = [
    dut.rom && site && 'Another --arch may be smaller.',
    dut.rom && error instanceof TimingError && 'Another --arch may be faster.',
    site === 'block RAMs' &&
      hasSprams(board) &&
      lacks('spram') &&
      'With --spram a memory of one port can go in an SPRAM.',
    site === 'logic cells' && hasDsps(board) && lacks('dsp') && 'With --dsp any multipliers go in DSP blocks.',
  ].filter(Boolean);
  if (error instanceof Error) error.message = error.message.replace(/$/m, ['', ...advice].join(' '));
  return error;
}
