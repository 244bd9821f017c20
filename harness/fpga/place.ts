import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { TaskOptions } from '../common/task.js';
import type { Board } from './boards/board.js';
import { readModule } from './netlist.js';
import { ROUTED, explainPlacement, packArgs, readFmaxMHz, readUsage, routeArgs } from './nextpnr.js';
import { withProbes } from './probes.js';
import type { Synthesis } from './synthesise.js';
import type { CacheEntry } from './tools/cache.js';
import { execute, type ToolPlan } from './tools/plan.js';
import { findToolchain } from './tools/toolchain.js';

const NETLIST = 'netlist.json';

export interface Placement {
  readonly fmaxMHz: number;
  /** The path of the routed netlist, with its probes. */
  readonly netlist: string;
}

/** The logic cells that a module takes after packing, whether or not the board has that many. */
export async function packedCells(synthesis: Synthesis, board: Board, task?: TaskOptions): Promise<number> {
  const plan = planFor(await readFile(synthesis.netlist, 'utf8'), [...packArgs(board, NETLIST), '--pack-only']);
  return (await run(plan, synthesis, board, readUsage, task)).value.cells;
}

/** Places and routes a controller by itself, between registers that stand for its datapath. */
export async function placeAlone(
  synthesis: Synthesis,
  board: Board,
  seed: number,
  task?: TaskOptions,
): Promise<Placement> {
  const probed = withProbes(await readModule(synthesis.netlist, synthesis.top));
  const plan = planFor(JSON.stringify({ modules: { top: probed } }), routeArgs(board, NETLIST, seed));
  const { folder, value } = await run(plan, synthesis, board, readFmaxMHz, task);
  return { fmaxMHz: value, netlist: join(folder, ROUTED) };
}

function planFor(netlist: string, args: readonly string[]): ToolPlan {
  return { kind: 'placement', sources: { [NETLIST]: netlist }, steps: [{ tool: 'nextpnr-ice40', args }] };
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
