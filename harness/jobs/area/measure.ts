import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { InputError } from '../../common/errors.js';
import { jobProgress } from '../../common/progress.js';
import { allOrNone, type TaskOptions } from '../../common/task.js';
import { readText } from '../../common/text/read.js';
import { type Arch, ARCHS } from '../../controller/arch/names.js';
import type { Spec } from '../../controller/spec/model.js';
import type { Board } from '../../fpga/boards/board.js';
import { loadBoard } from '../../fpga/boards/load.js';
import { findToolchain } from '../../fpga/ice40/toolchain.js';
import { isUserModule } from '../../fpga/user/load.js';
import { isVerilogFile, type ModuleOptions } from '../../fpga/user/options.js';
import { groupIntoDesigns } from '../../fpga/user/outline.js';
import { type Design, type DesignOptions, listBenches, listRtl, loadDesign, withProject } from '../design.js';
import { ACTIVITY_STIMULUS, measureActivity } from './activity.js';
import {
  describeDesignError,
  makeMeasuredDut,
  measureDut,
  type MeasureOptions,
  measureWhole,
  seedList,
} from './measure-dut.js';
import type { AreaDesign, AreaReport } from './report.js';

export interface AreaOptions extends MeasureOptions, ModuleOptions, DesignOptions {
  /** All of them where absent. */
  readonly archs?: readonly Arch[];
  readonly partition?: boolean;
  /** A board's name or file, for its chip. */
  readonly board?: string;
}

interface AreaJob {
  readonly design: Design;
  /** Absent for a user's module. */
  readonly arch?: Arch;
}

/** A larger one-hot machine can keep nextpnr's router busy until its deadline, so it is placed only on request. */
const MAX_ONE_HOT_STATES_PLACED = 500;
const UNPLACED = `with over ${MAX_ONE_HOT_STATES_PLACED} states it may take minutes to route. Name it in --arch for its Fmax.`;

const UNMEASURED = {
  rows: null,
  romBits: null,
  luts: null,
  ffs: null,
  carries: null,
  brams: null,
  dsps: null,
  sprams: null,
  cells: null,
  fmaxMHz: null,
  fmaxRangeMHz: null,
  togglesPerCycle: null,
  clockLoad: null,
};

/** Measures each module, and each controller in each architecture. One that explodes or does not fit has a `problem`, and stops no other. */
export async function measureArea(
  sources: readonly (string | Spec)[],
  options: AreaOptions = {},
  task: TaskOptions = {},
): Promise<AreaReport> {
  const loaded: Design[] = [];
  for (const [source, ...parts] of await listDesigns(sources, options, task)) {
    const rtl = parts.length > 0 ? [...(parts as string[]), ...[options.rtl ?? []].flat()] : options.rtl;
    loaded.push(await loadDesign(source!, { ...options, rtl }, task));
  }
  if (options.pcf !== undefined && loaded.some((design) => listRtl(design).length === 0)) {
    throw new InputError('A PCF is for a module of your own, and a generated controller has no pins.');
  }
  const [name, other] = new Set(loaded.map((design) => withProject(design, options).board).filter(Boolean));
  if (other) throw new InputError(`The projects are for different boards, ${name} and ${other}. Give --board.`);
  const board = await loadBoard(name);
  const { versions } = await findToolchain(options.toolchain, task);
  const jobs = loaded.flatMap((design): AreaJob[] =>
    (listRtl(design).length > 0 ? (options.archs ?? [undefined]) : (options.archs ?? ARCHS)).map((arch) => ({
      design,
      arch,
    })),
  );
  const limit = pLimit(availableParallelism());
  const progress = jobProgress(task, jobs.length);
  const designs = await allOrNone(task, (shared) =>
    jobs.map(({ design, arch }, index) =>
      limit(() => {
        shared.signal?.throwIfAborted();
        task.onProgress?.(
          `Measuring ${nameDesign(design)}${arch ? ` as ${arch}` : ''} (${index + 1} of ${jobs.length})`,
        );
        return measureDesign({ design, arch }, board, options, { ...shared, onStatus: undefined }).finally(progress);
      }),
    ),
  );
  const method = { tools: versions, seeds: seedList(options.seeds), stimulus: ACTIVITY_STIMULUS };
  return {
    board: board.name,
    device: board.device,
    ...method,
    ...(options.pcf !== undefined && { pcf: options.pcf }),
    designs,
  };
}

/** Gives each design's files, its top's first. Verilog files that need each other are one design. */
async function listDesigns(
  sources: readonly (string | Spec)[],
  { top }: AreaOptions,
  task: TaskOptions,
): Promise<(string | Spec)[][]> {
  const paths = sources.filter((source) => typeof source === 'string').filter(isVerilogFile);
  const benches = await listBenches(paths).then((found) => (found.length < paths.length ? found : []));
  if (benches.length > 0) task.onProgress?.(`Left out, as test benches: ${benches.join(', ')}`);
  const files: { path: string; text: string }[] = [];
  for (const path of paths.filter((each) => !benches.includes(each))) files.push({ path, text: await readText(path) });
  const designs = groupIntoDesigns(files, top);
  return sources.flatMap((source) =>
    paths.includes(source as string)
      ? designs.filter(([first]) => first!.path === source).map((design) => design.map(({ path }) => path))
      : [[source]],
  );
}

const nameDesign = (design: Design): string => (design.kind === 'module' ? design.file : design.controller.spec.name);

async function measureDesign(
  { design, arch }: AreaJob,
  board: Board,
  options: AreaOptions,
  task: TaskOptions,
): Promise<AreaDesign> {
  let figures: AreaDesign = { name: nameDesign(design), file: design.file, arch: arch ?? 'rtl', ...UNMEASURED };
  if (design.kind === 'spec with datapath')
    figures = { ...figures, wholeCells: null, wholeFmaxMHz: null, sharePercent: null };
  try {
    const dut = await makeMeasuredDut(design, { ...options, arch }, task);
    figures = { ...figures, name: dut.ports.name, ...dut.rom };
    const isTooSlow = arch === 'onehot' && !options.archs && dut.rom!.rows > MAX_ONE_HOT_STATES_PLACED;
    const measuring = { ...options, whyUnplaced: isTooSlow ? UNPLACED : undefined };
    const measured = await measureDut(dut, board, measuring, task);
    const { luts, ffs, carries, brams, dsps, sprams, cells, fmaxMHz, fmaxRangeMHz, netlist, problem } = measured;
    const { clocks, instances } = measured;
    figures = { ...figures, luts, ffs, carries, brams, dsps, sprams, cells, fmaxMHz, fmaxRangeMHz };
    figures = { ...figures, ...(clocks.length > 1 && { clocks }), ...(instances && { instances }) };
    if (dut.datapath) {
      const { cells: wholeCells, fmaxMHz: wholeFmaxMHz, problem } = await measureWhole(dut, board, measuring, task);
      const sharePercent = Math.round((1000 * cells) / wholeCells) / 10;
      figures = { ...figures, wholeCells, wholeFmaxMHz, sharePercent, problem };
    }
    if (netlist === undefined) return { ...figures, problem };
    // Toggles are counted for each cycle of one clock, with the probes as inputs.
    const canToggle =
      !dut.ports.hasManyClocks && options.pcf === undefined && (dut.rom !== undefined || isUserModule(dut));
    return { ...figures, ...(canToggle && (await measureActivity(netlist, dut))) };
  } catch (error) {
    return { ...figures, problem: describeDesignError(error) };
  }
}
