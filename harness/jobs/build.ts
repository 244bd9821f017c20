import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { warn } from '../common/warnings.js';
import type { Spec } from '../controller/spec/model.js';
import { portsOf } from '../controller/spec/ports.js';
import { loadBoard } from '../fpga/boards/load.js';
import type { ClockChoice } from '../fpga/clock/setting.js';
import { type Dut, HARD_BLOCKS, standardDut } from '../fpga/dut.js';
import { type BitstreamOptions, type Build, buildBitstream, shellTarget } from '../fpga/ice40/bitstream.js';
import { TimingError } from '../fpga/ice40/timing.js';
import { listUserFiles, loadDatapath, loadUserDut, type UserDut } from '../fpga/user/load.js';
import type { ModuleOptions } from '../fpga/user/options.js';
import { withAdvice } from './advice.js';
import { type Design, type DesignOptions, listRtl, loadDesign, withProject } from './design.js';
import { type ArchOptions, controllerVerilog } from './generate.js';
import { programDatapath } from './program-dut.js';
import { checkMemoriesFit } from './program-fit.js';

export interface DutOptions extends DesignOptions, ModuleOptions, Omit<ArchOptions, 'board'> {
  /** A board's name or file. `icebreaker` where absent. */
  readonly board?: string;
}

export interface BuildOptions extends DutOptions {
  /** The board's own where absent. */
  readonly baud?: number;
  /** In MHz, or `max` for the fastest that meets timing. The board's own where absent. */
  readonly clock?: ClockChoice;
  /** Another one gives the same netlist another placement. */
  readonly placeSeed?: number;
}

export interface DesignDut extends UserDut {
  /** The size of a generated controller, which has no `files`. */
  readonly rom?: { readonly rows: number; readonly romBits: number };
}

export const MODULE_OPTIONS = ['top', 'params', 'defines', 'include', 'map', ...HARD_BLOCKS] as const;

const isHardBlock = (name: string): boolean => HARD_BLOCKS.some((block) => block === name);

/** Gives what is measured and proven. For a Calyx program that is the controller alone. */
export async function makeDut(
  design: Design,
  given: BuildOptions & { readonly checksAssertions?: boolean },
  task?: TaskOptions,
): Promise<DesignDut> {
  const options = withProject(design, given);
  const { arch, partition, toolchain, clock } = options;
  if (design.kind === 'module' || listRtl(design).length > 0) {
    const [what, spec] = design.kind === 'module' ? ['a Verilog file'] : ['rtl', portsOf(design.controller.spec)];
    if (arch === undefined && !partition) return loadUserDut(listRtl(design), options, spec, task);
    throw new InputError(
      `${what} takes the place of the generated controller, so it does not go with ${arch ? 'arch' : 'partition'}.`,
    );
  }
  const ports = portsOf(design.controller.spec);
  const datapath =
    design.kind === 'spec with datapath' ? await loadDatapath(design.datapath, options, ports, task) : undefined;
  const idle = MODULE_OPTIONS.find(
    (name) => (options[name] ?? false) !== false && !(design.kind === 'program' && isHardBlock(name)),
  );
  if (idle && !datapath) throw new InputError(`${idle} is for a module of your own. Give its file with --rtl.`);
  // `auto` chooses among the architectures that meet the board's clock.
  const board = { ...(await loadBoard(options.board)), ...(typeof clock === 'number' && { clockHz: clock * 1e6 }) };
  const { verilog, rows, romBits } = await controllerVerilog(design, { arch, partition, board, toolchain }, task);
  const known = (arch ?? 'multi') === 'multi' && { flipFlops: rows, hasNoMemory: true };
  return { ...standardDut(ports, verilog), ...known, datapath, files: [], rom: { rows, romBits } };
}

/** Gives what goes onto a target. */
export async function makeWholeDut(design: Design, options: BuildOptions, task?: TaskOptions): Promise<DesignDut> {
  if (design.kind === 'program') checkMemoriesFit(design.program, await loadBoard(options.board), options.spram);
  const dut = await makeDut(design, { ...options, checksAssertions: design.kind !== 'program' }, task);
  return design.kind === 'program'
    ? { ...dut, datapath: await programDatapath(design.program, dut.ports, options, task) }
    : dut;
}

/** Every file of the user's that goes into a design, which no output may replace. */
export const listInputFiles = ({ files }: Design, dut: UserDut): string[] => [
  ...files,
  ...listUserFiles(dut).map(({ path }) => path),
];

/** Comes before the DUT, which can take a while, so that a wrong board, clock or rate does not wait for that. */
export async function chooseBoard({
  board,
  baud,
  clock,
  toolchain,
  placeSeed,
}: BuildOptions): Promise<BitstreamOptions> {
  const chosen = { board: await loadBoard(board), baud, clock, toolchain, placeSeed };
  shellTarget(chosen);
  return chosen;
}

/** A Calyx program has no say in its paths' delays, so with no `clock` given it gets as slow a one as it needs. */
export async function buildDut(
  { kind }: Design,
  dut: Dut,
  options: BitstreamOptions,
  task: TaskOptions = {},
): Promise<Build> {
  for (let { clock } = options; ;) {
    try {
      return await buildBitstream(dut, { ...options, clock }, task);
    } catch (error) {
      const maySlow = kind === 'program' && options.clock === undefined;
      if (!(error instanceof TimingError && error.slowerMHz && maySlow)) throw withAdvice(error, dut, options.board);
      clock = error.slowerMHz;
      warn(task, `Timing is not met, so ${dut.ports.name} runs at ${clock} MHz.`);
    }
  }
}

/** Builds the bitstream of a design in its test shell, or finds it in the cache. */
export async function buildDesign(
  source: string | Spec,
  options: BuildOptions = {},
  task?: TaskOptions,
): Promise<Build & { readonly inputFiles: readonly string[] }> {
  const design = await loadDesign(source, options, task);
  const board = await chooseBoard(withProject(design, options));
  const dut = await makeWholeDut(design, options, task);
  return { ...(await buildDut(design, dut, board, task)), inputFiles: listInputFiles(design, dut) };
}
