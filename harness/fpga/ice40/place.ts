import { join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import type { Board } from '../boards/board.js';
import { readModule, withInputs, type Cell, type Module } from '../netlist.js';
import type { CacheEntry } from '../tools/cache.js';
import { execute, type ToolPlan } from '../tools/plan.js';
import { StallError } from '../tools/process.js';
import { exposeEdge } from './edge/expose.js';
import { checkBlocksExist } from './fit.js';
import { ROUTED, explainPlacement, packArgs, readFmaxMHz, readUsage, routeArgs, NEXTPNR } from './nextpnr.js';
import { withProbes } from './probes.js';
import { separateInputs } from './separate-inputs.js';
import type { Synthesis } from './synthesise.js';
import { findToolchain } from './toolchain.js';

const NETLIST = 'netlist.json';

export interface Placement {
  readonly fmaxMHz: number;
  /** The path of the routed netlist, with its probes. */
  readonly netlist: string;
}

/** The logic cells that a module takes after packing, whether or not the board has that many. */
export async function packedCells(synthesis: Synthesis, board: Board, task?: TaskOptions): Promise<number> {
  checkBlocksExist(synthesis, synthesis.top, board);
  const top = withoutPadPlls(await readModule(synthesis.netlist, synthesis.top));
  const plan = planFor(JSON.stringify({ modules: { top } }), [...packArgs(board, NETLIST), '--pack-only']);
  return (await run(plan, synthesis, board, readUsage, task)).value.cells;
}

/** nextpnr packs a PLL that sits on a pad only if it is told the pin. One in the fabric takes the same logic cells. */
function withoutPadPlls(module: Module): Module {
  const cells = Object.entries(module.cells).map(([name, cell]): [string, Cell] => {
    if (!/^SB_PLL40_.*PAD$/.test(cell.type)) return [name, cell];
    const { PACKAGEPIN: [reference = '0'] = [], ...connections } = cell.connections;
    const type = cell.type === 'SB_PLL40_PAD' ? 'SB_PLL40_CORE' : 'SB_PLL40_2F_CORE';
    return [name, withInputs({ ...cell, type, connections }, { REFERENCECLK: reference })];
  });
  return { ...module, cells: Object.fromEntries(cells) };
}

/** Places and routes a controller by itself, between registers that stand for its datapath. */
export async function placeAlone(
  synthesis: Synthesis,
  board: Board,
  seed: number,
  task?: TaskOptions,
): Promise<Placement> {
  const route = async (top: Module): Promise<Placement> => {
    const plan = planFor(JSON.stringify({ modules: { top } }), routeArgs(board, NETLIST, seed));
    const { folder, value } = await run(plan, synthesis, board, readFmaxMHz, task);
    return { fmaxMHz: value, netlist: join(folder, ROUTED) };
  };
  const probed = withProbes(exposeEdge(await readModule(synthesis.netlist, synthesis.top)).module);
  return route(probed).catch((error: unknown) => {
    // Buffers lower Fmax, so they are added only where the design's own netlist cannot be routed.
    if (!(error instanceof StallError)) throw error;
    const separated = separateInputs(probed);
    if (Object.keys(separated.cells).length === Object.keys(probed.cells).length) throw error;
    return route(separated);
  });
}

function planFor(netlist: string, args: readonly string[]): ToolPlan {
  return { kind: 'placement', sources: { [NETLIST]: netlist }, steps: [{ ...NEXTPNR, args }] };
}

async function run<Value>(
  plan: ToolPlan,
  { top, tools }: Synthesis,
  board: Board,
  read: (folder: string) => Promise<Value>,
  task?: TaskOptions,
): Promise<CacheEntry<Value>> {
  try {
    return await execute(plan, await findToolchain(tools.toolchain, task), read, task);
  } catch (error) {
    throw explainPlacement(error, `${top} with a register on each port`, board);
  }
}
