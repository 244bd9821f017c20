import { join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import type { Dut, Sources } from '../dut.js';
import { readModule } from '../netlist.js';
import { execute, logPath, type ToolPlan } from '../tools/plan.js';
import { ToolError } from '../tools/process.js';
import { findModel } from './cells/library.js';
import { findToolchain, type ToolOptions, type ToolVersions } from './toolchain.js';

const NETLIST = 'netlist.json';

export interface Synthesis {
  readonly luts: number;
  readonly ffs: number;
  readonly carries: number;
  readonly brams: number;
  /** The path of Yosys's JSON. */
  readonly netlist: string;
  readonly log: string;
  readonly top: string;
  readonly tools: ToolVersions;
}

export interface SynthesisOptions extends ToolOptions {
  readonly progress?: string;
  /** Skips the mapping of RAM, which is half of Yosys's time on a small design. It can shift the count of LUTs by a few. */
  readonly hasNoMemory?: boolean;
}

/** The netlist that goes onto a board, which is also the one that a proof is about. */
export function synthesiseForBoard(
  { sources, hasNoMemory, ports }: Dut,
  { toolchain }: ToolOptions,
  task?: TaskOptions,
): Promise<Synthesis> {
  return synthesise(sources, { toolchain, hasNoMemory, progress: `Synthesising ${ports.name} with Yosys` }, task);
}

/** What `synth_ice40` makes of a module. The cells are counted in the netlist, since `stat` keeps changing. */
export async function synthesise(
  { top, files, read }: Sources,
  options: SynthesisOptions = {},
  task?: TaskOptions,
): Promise<Synthesis> {
  const toolchain = await findToolchain(options.toolchain, task);
  const flatten = 'setattr -mod -unset keep_hierarchy; flatten';
  const run = async (synth: string): Promise<Synthesis> => {
    const script = options.hasNoMemory ? `${synth} -run :map_ram; ${synth} -run map_ffram:` : synth;
    const args = ['-p', `${read}; ${script}; ${flatten}; write_json ${NETLIST}`];
    const plan: ToolPlan = {
      kind: 'synthesis',
      sources: files,
      steps: [{ tool: 'yosys', args, progress: options.progress }],
    };
    const { folder, value } = await execute(plan, toolchain, (work) => countCells(join(work, NETLIST), top), task);
    return { ...value, netlist: join(folder, NETLIST), log: logPath(folder, 'yosys'), top, tools: toolchain.versions };
  };
  return run(`synth_ice40 -top ${top}`).catch((error: unknown) => {
    // Yosys 0.67 and later stop at a latch without naming it. In the netlist it can be found, as with earlier versions.
    if (error instanceof ToolError && / is a latch of type /.test(error.output))
      return run(`synth_ice40 -latches warn -top ${top}`);
    throw error;
  });
}

async function countCells(file: string, top: string): Promise<Omit<Synthesis, 'netlist' | 'log' | 'top' | 'tools'>> {
  const cells = Object.values((await readModule(file, top)).cells);
  const counts = { luts: 0, ffs: 0, carries: 0, brams: 0 };
  for (const { figure } of cells.flatMap((cell) => findModel(cell) ?? [])) if (figure) counts[figure]++;
  return counts;
}
