import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DesignError, firstLine, InputError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { readText } from '../../common/text/read.js';
import type { Board } from '../../fpga/boards/board.js';
import { linkParts, partsOf } from '../../fpga/closed-loop.js';
import type { Dut } from '../../fpga/dut.js';
import type { Figure } from '../../fpga/ice40/cells/model.js';
import { packedCells, placeAlone } from '../../fpga/ice40/place.js';
import { type Synthesis, synthesise } from '../../fpga/ice40/synthesise.js';
import type { ToolOptions } from '../../fpga/ice40/toolchain.js';
import { readModule } from '../../fpga/netlist.js';
import { withStandardPorts } from '../../fpga/standard-ports.js';
import { inWorkFolder } from '../../fpga/tools/cache.js';
import { ToolError } from '../../fpga/tools/process.js';
import { apportion, type InstanceArea } from '../../fpga/user/instances.js';
import { loadUntestedModule } from '../../fpga/user/load.js';
import { withAdvice } from '../advice.js';
import { type BuildOptions, type DesignDut, makeDut } from '../build.js';
import { type Design, withProject } from '../design.js';
import type { ClockSpeed } from './report.js';

const DEFAULT_SEEDS = 3;

export interface MeasureOptions extends ToolOptions {
  /** How many placements Fmax is taken over. Their seeds count from 1. */
  readonly seeds?: number;
  /** A PCF file. The design is then placed on its own pins, as in the user's own build. */
  readonly pcf?: string;
}

interface Measuring extends MeasureOptions {
  /** If given, the design is only counted, and this is its `problem`. */
  readonly whyUnplaced?: string;
}

interface Timing {
  /** The median for the slowest clock. Null if there is none, or if the module could not be placed and has a `problem`. */
  readonly fmaxMHz: number | null;
  readonly fmaxRangeMHz: readonly [number, number] | null;
  readonly clocks: readonly ClockSpeed[];
  /** The path of the first seed's routed netlist. */
  readonly netlist?: string;
  readonly problem?: string;
}

export interface Measurement extends Timing, Pick<Synthesis, Figure | 'tools'> {
  readonly cells: number;
  /** Only for a user's module that has instances in it. */
  readonly instances?: readonly InstanceArea[];
}

/** As `makeDut`. But a module that cannot be tested, for its cells or its ports, can still be measured. */
export async function makeMeasuredDut(design: Design, options: BuildOptions, task?: TaskOptions): Promise<DesignDut> {
  try {
    return await makeDut(design, options, task);
  } catch (error) {
    if (!(error instanceof InputError) || design.kind !== 'module' || options.map || options.arch || options.partition)
      throw error;
    return loadUntestedModule(design.rtl, withProject(design, options), task);
  }
}

export function seedList(count = DEFAULT_SEEDS): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}

/** The area and speed of a design as it stands, with no test shell. */
export async function measureDut(
  dut: DesignDut,
  board: Board,
  options: Measuring = {},
  task?: TaskOptions,
): Promise<Measurement> {
  const synthesis = await synthesise(dut.sources, { toolchain: options.toolchain }, task);
  const measured = await measureNetlist(dut, synthesis, board, options, task);
  if (dut.rom || !dut.ports.instances?.size) return measured;
  const instances = await apportion(dut.sources, await readModule(synthesis.netlist, synthesis.top), options, task);
  return instances.length > 1 ? { ...measured, instances } : measured;
}

/** The same of a controller and its datapath, linked as they are on a board. */
export async function measureWhole(
  dut: Dut,
  board: Board,
  options: Measuring,
  task?: TaskOptions,
): Promise<Pick<Measurement, 'cells' | 'fmaxMHz' | 'problem'>> {
  const { toolchain } = options;
  const parts = await Promise.all(partsOf(dut).map(({ sources }) => synthesise(sources, { toolchain }, task)));
  const [first, whole] = [parts[0]!, await linkParts(dut, parts, withStandardPorts)];
  return inWorkFolder(async (folder) => {
    const netlist = join(folder, 'whole.json');
    await writeFile(netlist, JSON.stringify({ modules: { [first.top]: whole } }));
    return measureNetlist(dut, { ...first, netlist }, board, options, task);
  });
}

async function measureNetlist(
  dut: Dut,
  synthesis: Synthesis,
  board: Board,
  options: Measuring,
  task?: TaskOptions,
): Promise<Measurement> {
  const { luts, ffs, carries, brams, dsps, sprams, tools } = synthesis;
  const pins = options.pcf === undefined ? undefined : { path: options.pcf, text: await readText(options.pcf) };
  const size = {
    luts,
    ffs,
    carries,
    brams,
    dsps,
    sprams,
    cells: await packedCells(synthesis, board, task, pins),
    tools,
  };
  if (options.whyUnplaced) return { ...size, ...UNTIMED, clocks: [], problem: options.whyUnplaced };
  try {
    const place = (seed: number): ReturnType<typeof placeAlone> => placeAlone(synthesis, board, seed, task, pins);
    // One seed goes ahead, so that a design which cannot be routed costs one deadline.
    const first = await place(1);
    const others = await Promise.all(seedList(options.seeds).slice(1).map(place));
    const placements = [first, ...others];
    const clocks = Object.keys(first.clocks).map((name) => ({
      name,
      ...summarise(placements.map(({ clocks }) => clocks[name]!)),
    }));
    const slowest = clocks.length > 0 ? summarise(placements.map(({ fmaxMHz }) => fmaxMHz)) : UNTIMED;
    return { ...size, ...slowest, clocks, netlist: first.netlist };
  } catch (error) {
    return { ...size, ...UNTIMED, clocks: [], problem: describeDesignError(withAdvice(error, dut, board)) };
  }
}

const UNTIMED = { fmaxMHz: null, fmaxRangeMHz: null };

function summarise(speeds: readonly number[]): Omit<ClockSpeed, 'name'> {
  return { fmaxMHz: median(speeds), fmaxRangeMHz: [Math.min(...speeds), Math.max(...speeds)] };
}

/** That a design is too large, for the chip or for a tool's deadline, is a result. Any other error is thrown again. */
export function describeDesignError(error: unknown): string {
  if (!(error instanceof DesignError || (error instanceof ToolError && error.status === null))) throw error;
  return firstLine(error.message);
}

function median(values: readonly number[]): number {
  const middle = values.toSorted((a, b) => a - b).slice((values.length - 1) >> 1, (values.length >> 1) + 1);
  return Math.round((100 * middle.reduce((sum, value) => sum + value)) / middle.length) / 100;
}
