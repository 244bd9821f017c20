// Incremental placement. The shell is most of a small design's chip and seldom changes, so it is placed once by itself.
import { join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import { formatPcf } from '../boards/pins.js';
import { NetlistBuilder } from '../netlist-builder.js';
import { readModule, type Bit, type Cell, type Module } from '../netlist.js';
import { WRAPPER_CONTROLS } from '../pausable.js';
import { SHELL_PREFIX, linkShell, type ShellTarget } from '../shell.js';
import { execute, type ToolPlan } from '../tools/plan.js';
import { LOGIC_CELLS } from './fit.js';
import { ROUTED, routeArgs, NEXTPNR } from './nextpnr.js';
import type { Toolchain } from './toolchain.js';

/** The shell makes over twice this on every chip, wherever the design is put. */
const MAX_CLOCK_HZ = 16e6;
/** What nextpnr adds to the name of a LUT, of a flip-flop with no LUT of its own, and of a RAM. */
const PACKED_SUFFIX = /_(?:LC|DFFLC|RAM)$/;

/** The place (BEL) of a cell, by its name. */
export type Places = Readonly<Record<string, string>>;

/**
 * A large design or a fast clock needs the placer's free hand more than it needs the second or two. So does a crowded
 * chip, where nextpnr can search for a minute and find no gap for a carry chain.
 */
export function isWorthPreplacing(shell: Module, dut: Module, { board, clock }: ShellTarget): boolean {
  const size = ({ cells }: Module): number => Object.keys(cells).length;
  const hasRoom = size(shell) + size(dut) <= LOGIC_CELLS[board.device] / 2;
  return hasRoom && !clock.pll && clock.hz <= MAX_CLOCK_HZ && size(dut) <= size(shell) / 2;
}

export async function placeShell(
  shell: Module,
  target: ShellTarget,
  seed: number,
  toolchain: Toolchain,
  task?: TaskOptions,
): Promise<Places> {
  const top = linkShell(shell, loopback(shell), target, 0n);
  const args = [...routeArgs(target.board, 'netlist.json', seed, target.clock.hz), '--pcf', 'pins.pcf', '--no-route'];
  const plan: ToolPlan = {
    kind: 'shell',
    sources: { 'netlist.json': JSON.stringify({ modules: { top } }), 'pins.pcf': formatPcf(target.board.pins) },
    steps: [{ ...NEXTPNR, args, progress: 'Placing the test shell with nextpnr' }],
  };
  return (await execute(plan, toolchain, (folder) => readPlaces(join(folder, ROUTED)), task)).value;
}

export function withPlaces(top: Module, places: Places): Module {
  const cells = Object.entries(top.cells).map(([name, cell]): [string, Cell] => [
    name,
    name in places ? { ...cell, attributes: { BEL: places[name]! } } : cell,
  ]);
  return { ...top, cells: Object.fromEntries(cells) };
}

/** Wires from the inputs to the outputs. With no DUT at all, what feeds one would be pruned, and be left to place. */
function loopback({ ports }: Module): Module {
  const builder = new NetlistBuilder();
  const controls = ['clk', ...WRAPPER_CONTROLS].map((name): [string, Bit[]] => [name, [builder.net()]]);
  const inputs = ports.inputs!.bits.map(() => builder.net());
  const outputs = ports.outputs!.bits.map((_, bit) => inputs[bit % inputs.length]!);
  return builder.finish({ ...Object.fromEntries(controls), inputs }, { outputs });
}

/** Carry chains are left out: nextpnr places each as a whole, with cells of its own making. */
async function readPlaces(file: string): Promise<Places> {
  const cells = Object.entries((await readModule(file, 'top')).cells);
  const carries = new Set(cells.flatMap(([, { connections }]) => connections.COUT ?? []));
  const isChained = ({ connections }: Cell): boolean =>
    Object.values(connections).some((bits) => bits.some((bit) => carries.has(bit)));
  return Object.fromEntries(
    cells.flatMap(([name, cell]) => {
      const place = cell.attributes?.NEXTPNR_BEL;
      return place && name.startsWith(SHELL_PREFIX) && !isChained(cell)
        ? [[name.replace(PACKED_SUFFIX, ''), place]]
        : [];
    }),
  );
}
