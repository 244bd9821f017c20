import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import type { TaskOptions } from '../../common/task.js';
import { ARCHS, type Arch } from '../../controller/arch/names.js';
import type { Controller } from '../../controller/spec/model.js';
import { portsOf } from '../../controller/spec/ports.js';
import type { Board } from '../../fpga/boards/board.js';
import { loadBoard } from '../../fpga/boards/load.js';
import { findToolchain } from '../../fpga/tools/toolchain.js';
import { controllerVerilog } from '../generate.js';
import { ACTIVITY_STIMULUS, measureActivity } from './activity.js';
import { measureVerilog, problemOf, seedList, type MeasureOptions } from './measure-verilog.js';
import type { AreaDesign, AreaReport } from './report.js';

export interface AreaOptions extends MeasureOptions {
  /** All of them where absent. */
  readonly archs?: readonly Arch[];
  readonly partition?: boolean;
  /** A board's name or file, for its chip. */
  readonly board?: string;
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

/** Measures each controller in each architecture. One that explodes or does not fit has a `problem`, and stops no other. */
export async function measureArea(
  controllers: readonly Controller[],
  options: AreaOptions = {},
  task: TaskOptions = {},
): Promise<AreaReport> {
  const board = await loadBoard(options.board);
  const { versions } = await findToolchain(options.toolchain, task);
  const jobs = controllers.flatMap((controller) => (options.archs ?? ARCHS).map((arch) => ({ controller, arch })));
  const failed = new AbortController();
  const signal = task.signal ? AbortSignal.any([task.signal, failed.signal]) : failed.signal;
  try {
    const designs = await pLimit(availableParallelism()).map(jobs, ({ controller, arch }, index) => {
      signal.throwIfAborted();
      task.onProgress?.(`Measuring ${controller.spec.name} as ${arch} (${index + 1} of ${jobs.length})`);
      return measureDesign(controller, arch, board, options, { ...task, signal });
    });
    const method = { tools: versions, seeds: seedList(options.seeds), stimulus: ACTIVITY_STIMULUS };
    return { board: board.name, device: board.device, ...method, designs };
  } catch (error) {
    failed.abort();
    throw error;
  }
}

async function measureDesign(
  controller: Controller,
  arch: Arch,
  board: Board,
  options: AreaOptions,
  task: TaskOptions,
): Promise<AreaDesign> {
  const { spec } = controller;
  const { partition, toolchain } = options;
  let design: AreaDesign = { name: spec.name, file: spec.file, arch, ...UNMEASURED };
  try {
    const { verilog, rows, romBits } = await controllerVerilog(controller, { arch, partition, board, toolchain }, task);
    design = { ...design, rows, romBits };
    const measured = await measureVerilog({ ports: portsOf(spec), verilog }, board, options, task);
    const { luts, ffs, carries, brams, cells, fmaxMHz, fmaxRangeMHz, netlist, problem } = measured;
    design = { ...design, luts, ffs, carries, brams, cells, fmaxMHz, fmaxRangeMHz };
    return { ...design, ...(netlist === undefined ? { problem } : await measureActivity(netlist, portsOf(spec))) };
  } catch (error) {
    return { ...design, problem: problemOf(error) };
  }
}
