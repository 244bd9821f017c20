import { join } from 'node:path';
import type { TaskOptions } from '../common/task.js';
import { readModule } from './netlist.js';
import { execute, type ToolPlan } from './tools/plan.js';
import { findToolchain, type ToolchainChoice, type ToolVersions } from './tools/toolchain.js';

const NETLIST = 'netlist.json';

export interface Synthesis {
  readonly luts: number;
  readonly ffs: number;
  readonly carries: number;
  readonly brams: number;
  /** The path of Yosys's JSON. */
  readonly netlist: string;
  readonly top: string;
  readonly tools: ToolVersions;
}

/** What a plain `synth_ice40` makes of a module. The cells are counted in the netlist, since `stat` keeps changing. */
export async function synthesise(
  verilog: string,
  top: string,
  options: { readonly toolchain?: ToolchainChoice; readonly read?: string } = {},
  task?: TaskOptions,
): Promise<Synthesis> {
  const toolchain = await findToolchain(options.toolchain, task);
  const plan: ToolPlan = {
    kind: 'synthesis',
    sources: { 'design.v': verilog },
    steps: [
      {
        tool: 'yosys',
        args: ['-p', `${options.read ?? 'read_verilog design.v'}; synth_ice40 -top ${top} -json ${NETLIST}`],
      },
    ],
  };
  const { folder, value } = await execute(plan, toolchain, (work) => countCells(join(work, NETLIST), top), task);
  return { ...value, netlist: join(folder, NETLIST), top, tools: toolchain.versions };
}

async function countCells(file: string, top: string): Promise<Omit<Synthesis, 'netlist' | 'top' | 'tools'>> {
  const cells = Object.values((await readModule(file, top)).cells);
  const count = (prefix: string): number => cells.filter(({ type }) => type.startsWith(prefix)).length;
  return { luts: count('SB_LUT4'), ffs: count('SB_DFF'), carries: count('SB_CARRY'), brams: count('SB_RAM40_4K') };
}
