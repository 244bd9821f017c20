import type { TaskOptions } from '../common/task.js';
import { linkForBoard } from './checks/monitor.js';
import type { Circuit } from './circuit.js';
import { partsOf, linkParts } from './closed-loop.js';
import { cycleShapeOf, type CycleShape, type Dut } from './dut.js';
import { buildCircuit } from './ice40/build-circuit.js';
import { synthesiseForBoard } from './ice40/synthesise.js';
import type { ToolOptions } from './ice40/toolchain.js';
import { pausable } from './pausable.js';

export interface DutCircuit extends Circuit {
  readonly cycle: CycleShape;
}

/** Synthesises a DUT as for a board, or finds that in the cache, and gives it with the ports of `pausable`. */
export async function synthesiseCircuit(dut: Dut, options: ToolOptions, task?: TaskOptions): Promise<DutCircuit> {
  const syntheses = await Promise.all(partsOf(dut).map((part) => synthesiseForBoard(part, options, task)));
  return { ...buildCircuit(await linkParts(dut, syntheses, pausable)), cycle: cycleShapeOf(dut) };
}

/** As `synthesiseCircuit`, and behind its monitor if it has one. */
export async function synthesiseBoardCircuit(dut: Dut, options: ToolOptions, task?: TaskOptions): Promise<DutCircuit> {
  return { ...buildCircuit(await linkForBoard(dut, options, task)), cycle: cycleShapeOf(dut) };
}

/** What a target holds, for the host to simulate beside it. */
export interface LoadedDut extends ToolOptions {
  readonly dut: Dut;
  readonly clockHz: number;
}
