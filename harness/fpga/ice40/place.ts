import { join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import type { Board } from '../boards/board.js';
import { type Cell, type Module, readModule, withInputs } from '../netlist.js';
import type { CacheEntry } from '../tools/cache.js';
import { execute } from '../tools/plan.js';
import { StallError } from '../tools/process.js';
import { exposeEdge } from './edge/expose.js';
import { checkBlocksExist } from './fit.js';
import {
  explainPlacement,
  NEXTPNR,
  packArgs,
  readClocks,
  readFmaxMHz,
  readUsage,
  routeArgs,
  ROUTED,
} from './nextpnr.js';
import { type Probed, withProbes } from './probes.js';
import { separateInputs } from './separate-inputs.js';
import type { Synthesis } from './synthesise.js';
import { findToolchain } from './toolchain.js';

const NETLIST = 'netlist.json';

const PINS = 'pins.pcf';

/** A user's pin constraints. */
export interface PinFile {
  readonly path: string;
  readonly text: string;
}

export interface Placement {
  /** That of the slowest clock. Infinity if none has a path from one flip-flop to another. */
  readonly fmaxMHz: number;
  /** The Fmax of each clock, by its name in the design. */
  readonly clocks: Readonly<Record<string, number>>;
  /** The path of the routed netlist, with any probes. */
  readonly netlist: string;
}

/** The logic cells that a module takes after packing, whether or not the board has that many. */
export async function packedCells(
  synthesis: Synthesis,
  board: Board,
  task?: TaskOptions,
  pins?: PinFile,
): Promise<number> {
  checkBlocksExist(synthesis, synthesis.top, board);
  const module = await readModule(synthesis.netlist, synthesis.top);
  const job = { top: pins ? module : withoutPadPlls(module), args: [...packArgs(board, NETLIST), '--pack-only'], pins };
  return (await run(job, synthesis, board, readUsage, task)).value.cells;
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

/** Places and routes a design by itself: on its own `pins`, or else between registers that stand for its surroundings. */
export async function placeAlone(
  synthesis: Synthesis,
  board: Board,
  seed: number,
  task?: TaskOptions,
  pins?: PinFile,
): Promise<Placement> {
  const route = async ({ module: top, nameClock }: Probed): Promise<Placement> => {
    const job = { top, args: routeArgs(board, NETLIST, seed), pins };
    const { folder } = await run<unknown>(job, synthesis, board, pins ? readUsage : readFmaxMHz, task);
    const clocks = Object.entries(await readClocks(folder)).map(([net, MHz]) => [nameClock(net), MHz] as const);
    const fmaxMHz = Math.min(...clocks.map(([, MHz]) => MHz));
    return { fmaxMHz, clocks: Object.fromEntries(clocks), netlist: join(folder, ROUTED) };
  };
  const module = await readModule(synthesis.netlist, synthesis.top);
  // nextpnr adds to a net's name for each buffer that it puts in.
  if (pins) return route({ module, nameClock: (net) => net.replace(/\$SB_IO_(IN|OUT)|_\$glb_\w+/g, '') });
  const probed = withProbes(exposeEdge(module).module);
  return route(probed).catch((error: unknown) => {
    // Buffers lower Fmax, so they are added only where the design's own netlist cannot be routed.
    if (!(error instanceof StallError)) throw error;
    const separated = separateInputs(probed.module);
    if (Object.keys(separated.cells).length === Object.keys(probed.module.cells).length) throw error;
    return route({ ...probed, module: separated });
  });
}

async function run<Value>(
  { top, args, pins }: { top: Module; args: readonly string[]; pins?: PinFile },
  { top: name, tools }: Synthesis,
  board: Board,
  read: (folder: string) => Promise<Value>,
  task?: TaskOptions,
): Promise<CacheEntry<Value>> {
  const sources = { [NETLIST]: JSON.stringify({ modules: { top } }), ...(pins && { [PINS]: pins.text }) };
  const steps = [{ ...NEXTPNR, args: pins ? [...args, '--pcf', PINS] : args }];
  try {
    return await execute({ kind: 'placement', sources, steps }, await findToolchain(tools.toolchain, task), read, task);
  } catch (error) {
    throw explainPlacement(error, pins ? name : `${name} with a register on each port`, board, pins?.path);
  }
}
