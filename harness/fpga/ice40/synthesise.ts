import { join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import type { Dut, Sources } from '../dut.js';
import { readModule } from '../netlist.js';
import { execute, logPath, type ToolPlan } from '../tools/plan.js';
import { ToolError } from '../tools/process.js';
import { findModel } from './cells/library.js';
import { FIGURES, type Figure } from './cells/model.js';
import { findToolchain, type ToolOptions, type ToolVersions } from './toolchain.js';

const NETLIST = 'netlist.json';

export interface Synthesis extends Readonly<Record<Figure, number>> {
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
  { sources, checks, hasNoMemory, ports }: Dut,
  { toolchain }: ToolOptions,
  task?: TaskOptions,
): Promise<Synthesis> {
  return synthesise(
    checks?.sources ?? sources,
    { toolchain, hasNoMemory, progress: `Synthesising ${ports.name} with Yosys` },
    task,
  );
}

/** What `synth_ice40` makes of a module. The cells are counted in the netlist, since `stat` keeps changing. */
export async function synthesise(
  { top, files, read, blocks = [] }: Sources,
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
    const netlist = join(folder, NETLIST);
    // An earlier release may have left the entry in the cache, with fewer figures.
    const counts = FIGURES.every((figure) => figure in value) ? value : await countCells(netlist, top);
    return { ...counts, netlist, log: logPath(folder, 'yosys'), top, tools: toolchain.versions };
  };
  const flags = [...blocks.map((block) => `-${block}`), `-top ${top}`].join(' ');
  return run(`synth_ice40 ${flags}`).catch((error: unknown) => {
    // Yosys 0.67 and later stop at a latch without naming it. In the netlist it can be found, as with earlier versions.
    if (error instanceof ToolError && / is a latch of type /.test(error.output))
      return run(`synth_ice40 -latches warn ${flags}`);
    throw error;
  });
}

async function countCells(file: string, top: string): Promise<Record<Figure, number>> {
  const cells = Object.values((await readModule(file, top)).cells);
  const counts = Object.fromEntries(FIGURES.map((figure) => [figure, 0])) as Record<Figure, number>;
  for (const { figure } of cells.flatMap((cell) => findModel(cell) ?? [])) if (figure) counts[figure]++;
  return counts;
}
