import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { jobProgress } from '../../common/progress.js';
import { allOrNone, type TaskOptions } from '../../common/task.js';
import { ARCHS, type Arch } from '../../controller/arch/names.js';
import type { Board } from '../../fpga/boards/board.js';
import { loadBoard } from '../../fpga/boards/load.js';
import { findToolchain } from '../../fpga/tools/toolchain.js';
import type { ModuleOptions } from '../../fpga/user/options.js';
import { datapathOf, dutOf, fileOf, rtlOf, type DutOptions, type Subject } from '../build.js';
import { ACTIVITY_STIMULUS, measureActivity } from './activity.js';
import { measureDut, measureWhole, problemOf, seedList, type MeasureOptions } from './measure-dut.js';
import type { AreaDesign, AreaReport } from './report.js';

export interface AreaOptions extends MeasureOptions, ModuleOptions, Pick<DutOptions, 'rtl' | 'datapath' | 'library'> {
  /** All of them where absent. */
  readonly archs?: readonly Arch[];
  readonly partition?: boolean;
  /** A board's name or file, for its chip. */
  readonly board?: string;
}

interface AreaJob {
  readonly subject: Subject;
  /** Absent for a user's module. */
  readonly arch?: Arch;
}

const UNMEASURED = {
  rows: null,
  romBits: null,
  luts: null,
  ffs: null,
  carries: null,
  brams: null,
  cells: null,
  fmaxMHz: null,
  fmaxRangeMHz: null,
  togglesPerCycle: null,
  clockLoad: null,
};

/** Measures each module, and each controller in each architecture. One that explodes or does not fit has a `problem`, and stops no other. */
export async function measureArea(
  subjects: readonly Subject[],
  options: AreaOptions = {},
  task: TaskOptions = {},
): Promise<AreaReport> {
  const board = await loadBoard(options.board);
  const { versions } = await findToolchain(options.toolchain, task);
  const jobs = subjects.flatMap((subject): AreaJob[] =>
    (rtlOf(subject, options).length > 0 ? (options.archs ?? [undefined]) : (options.archs ?? ARCHS)).map((arch) => ({
      subject,
      arch,
    })),
  );
  const limit = pLimit(availableParallelism());
  const progress = jobProgress(task, jobs.length);
  const designs = await allOrNone(task, (shared) =>
    jobs.map(({ subject, arch }, index) =>
      limit(() => {
        shared.signal?.throwIfAborted();
        const name = typeof subject === 'string' ? subject : subject.spec.name;
        task.onProgress?.(`Measuring ${name}${arch ? ` as ${arch}` : ''} (${index + 1} of ${jobs.length})`);
        return measureDesign({ subject, arch }, board, options, { ...shared, onStatus: undefined }).finally(progress);
      }),
    ),
  );
  const method = { tools: versions, seeds: seedList(options.seeds), stimulus: ACTIVITY_STIMULUS };
  return { board: board.name, device: board.device, ...method, designs };
}

async function measureDesign(
  { subject, arch }: AreaJob,
  board: Board,
  options: AreaOptions,
  task: TaskOptions,
): Promise<AreaDesign> {
  const name = typeof subject === 'string' ? subject : subject.spec.name;
  let design: AreaDesign = { name, file: fileOf(subject), arch: arch ?? 'rtl', ...UNMEASURED };
  if (datapathOf(options).length > 0) design = { ...design, wholeCells: null, wholeFmaxMHz: null, sharePercent: null };
  try {
    const dut = await dutOf(subject, { ...options, arch }, task);
    design = { ...design, name: dut.ports.name, ...dut.rom };
    const { luts, ffs, carries, brams, cells, fmaxMHz, fmaxRangeMHz, netlist, problem } = await measureDut(
      dut,
      board,
      options,
      task,
    );
    design = { ...design, luts, ffs, carries, brams, cells, fmaxMHz, fmaxRangeMHz };
    if (dut.datapath) {
      const whole = await measureWhole(dut, board, options, task);
      const sharePercent = Math.round((1000 * cells) / whole.cells) / 10;
      design = {
        ...design,
        wholeCells: whole.cells,
        wholeFmaxMHz: whole.fmaxMHz,
        sharePercent,
        problem: whole.problem,
      };
    }
    return { ...design, ...(netlist === undefined ? { problem } : await measureActivity(netlist, dut)) };
  } catch (error) {
    return { ...design, problem: problemOf(error) };
  }
}
