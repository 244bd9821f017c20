import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DesignError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Board } from '../../fpga/boards/board.js';
import { linkParts, partsOf } from '../../fpga/closed-loop.js';
import type { Dut } from '../../fpga/dut.js';
import type { Figure } from '../../fpga/ice40/cells/model.js';
import { packedCells, placeAlone } from '../../fpga/ice40/place.js';
import { synthesise, type Synthesis } from '../../fpga/ice40/synthesise.js';
import type { ToolOptions } from '../../fpga/ice40/toolchain.js';
import { withStandardPorts } from '../../fpga/standard-ports.js';
import { inWorkFolder } from '../../fpga/tools/cache.js';
import { ToolError } from '../../fpga/tools/process.js';

const DEFAULT_SEEDS = 3;

export interface MeasureOptions extends ToolOptions {
  /** How many placements Fmax is taken over. Their seeds count from 1. */
  readonly seeds?: number;
}

interface Timing {
  /** The median. Null where the module could not be placed, and then `problem` says why. */
  readonly fmaxMHz: number | null;
  readonly fmaxRangeMHz: readonly [number, number] | null;
  /** The path of the first seed's routed netlist. */
  readonly netlist?: string;
  readonly problem?: string;
}

export interface Measurement extends Timing, Pick<Synthesis, Figure | 'tools'> {
  readonly cells: number;
}

export function seedList(count = DEFAULT_SEEDS): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}

/** The area and speed of a design as it stands, with no test shell. */
export async function measureDut(
  dut: Dut,
  board: Board,
  options: MeasureOptions = {},
  task?: TaskOptions,
): Promise<Measurement> {
  return measureNetlist(await synthesise(dut.sources, { toolchain: options.toolchain }, task), board, options, task);
}

/** The same of a controller and its datapath, linked as they are on a board. */
export async function measureWhole(
  dut: Dut,
  board: Board,
  options: MeasureOptions,
  task?: TaskOptions,
): Promise<Pick<Measurement, 'cells' | 'fmaxMHz' | 'problem'>> {
  const { toolchain } = options;
  const parts = await Promise.all(partsOf(dut).map(({ sources }) => synthesise(sources, { toolchain }, task)));
  const [first, whole] = [parts[0]!, await linkParts(dut, parts, withStandardPorts)];
  return inWorkFolder(async (folder) => {
    const netlist = join(folder, 'whole.json');
    await writeFile(netlist, JSON.stringify({ modules: { [first.top]: whole } }));
    return measureNetlist({ ...first, netlist }, board, options, task);
  });
}

async function measureNetlist(
  synthesis: Synthesis,
  board: Board,
  options: MeasureOptions,
  task?: TaskOptions,
): Promise<Measurement> {
  const { luts, ffs, carries, brams, dsps, sprams, tools } = synthesis;
  const size = { luts, ffs, carries, brams, dsps, sprams, cells: await packedCells(synthesis, board, task), tools };
  try {
    const place = (seed: number): ReturnType<typeof placeAlone> => placeAlone(synthesis, board, seed, task);
    // One seed goes ahead, so that a design which cannot be routed costs one deadline.
    const first = await place(1);
    const others = await Promise.all(seedList(options.seeds).slice(1).map(place));
    const speeds = [first, ...others].map(({ fmaxMHz }) => fmaxMHz);
    const fmaxRangeMHz = [Math.min(...speeds), Math.max(...speeds)] as const;
    return { ...size, fmaxMHz: median(speeds), fmaxRangeMHz, netlist: first.netlist };
  } catch (error) {
    return { ...size, fmaxMHz: null, fmaxRangeMHz: null, problem: describeDesignError(error) };
  }
}

/** That a design is too large, for the chip or for a tool's deadline, is a result. Any other error is thrown again. */
export function describeDesignError(error: unknown): string {
  if (!(error instanceof DesignError || (error instanceof ToolError && error.status === null))) throw error;
  return error.message.replace(/\n[^]*/, '');
}

function median(values: readonly number[]): number {
  const middle = values.toSorted((a, b) => a - b).slice((values.length - 1) >> 1, (values.length >> 1) + 1);
  return Math.round((100 * middle.reduce((sum, value) => sum + value)) / middle.length) / 100;
}
