import type { TaskOptions } from '../common/task.js';
import type { Circuit } from './circuit.js';
import { partsOf, linkParts } from './closed-loop.js';
import type { Dut } from './dut.js';
import { buildCircuit } from './ice40/build-circuit.js';
import { synthesiseForBoard } from './ice40/synthesise.js';
import type { ToolOptions } from './ice40/toolchain.js';
import { pausable } from './pausable.js';

/** Synthesises a DUT as for a board, or finds that in the cache, and gives it with the ports of `pausable`. */
export async function synthesiseCircuit(dut: Dut, options: ToolOptions, task?: TaskOptions): Promise<Circuit> {
  const syntheses = await Promise.all(partsOf(dut).map((part) => synthesiseForBoard(part, options, task)));
  return buildCircuit(await linkParts(dut, syntheses, pausable));
}

/** What a target holds, for the host to simulate beside it. */
export interface LoadedDut extends ToolOptions {
  readonly dut: Dut;
  readonly clockHz: number;
}
