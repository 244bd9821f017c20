import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DesignError, RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { checkBaud } from './boards/baud.js';
import type { Board } from './boards/board.js';
import type { Dut } from './dut.js';
import { marked } from './image.js';
import { readModule, type Module } from './netlist.js';
import { ROUTED, explainPlacement, readFmaxMHz, readUsage, routeArgs, type Usage } from './nextpnr.js';
import { pausable } from './pausable.js';
import { linkShell, shellSources } from './shell.js';
import { synthesise } from './synthesise.js';
import { hashOf } from './tools/cache.js';
import { execute, fingerprint, logOf, type ToolPlan } from './tools/plan.js';
import { findToolchain, type ToolOptions, type ToolVersions } from './tools/toolchain.js';

const PACKED = 'packed.bin';
const BITSTREAM = 'bitstream.bin';
const ID_DIGITS = 16;
const SEED = 1;

export interface BitstreamOptions extends ToolOptions {
  readonly board: Board;
  /** The board's own where absent. */
  readonly baud?: number;
}

/** A DUT in its test shell, ready for a board. The files are the cache's: read them, and leave them there. */
export interface Build extends Usage, Pick<Dut, 'ports' | 'needsConfiguration'> {
  /** A hash of the sources, the flags and the tools' versions. A board that holds the build reports it. */
  readonly id: string;
  readonly board: Board;
  readonly baud: number;
  readonly tools: ToolVersions;
  readonly bitstream: string;
  /** The placed and routed netlist, as `nextpnr --write` gives it. */
  readonly netlist: string;
  readonly logs: readonly string[];
  readonly fmaxMHz: number;
  readonly cached: boolean;
}

export async function buildBitstream(dut: Dut, options: BitstreamOptions, task?: TaskOptions): Promise<Build> {
  const { ports, sources, wiring, needsConfiguration } = dut;
  const { board, baud = board.baud } = options;
  checkBaud(board, baud);
  const shellFiles = shellSources(ports, board.clockHz, baud);
  const toolchain = await findToolchain(options.toolchain, task);
  const [design, shell] = await Promise.all([
    synthesise(sources, { ...options, progress: `Synthesising ${ports.name} with Yosys` }, task),
    synthesise(shellFiles, { ...options, progress: 'Synthesising the test shell with Yosys' }, task),
  ]);
  const inner = pausable(await readModule(design.netlist, design.top), wiring);
  const outer = await readModule(shell.netlist, shell.top);
  const planFor = (buildId: bigint): ToolPlan => planBitstream(linkShell(outer, inner, buildId), ports.name, board);

  // The identity is part of the netlist, so it is taken from one that has zeros in its place.
  const id = hashOf([sources, fingerprint(planFor(0n), toolchain)]).slice(0, ID_DIGITS);
  const plan = planFor(BigInt(`0x${id}`));
  const { folder, value, cached } = await execute(plan, toolchain, readResults, task).catch((error: unknown) => {
    throw explainPlacement(error, `${ports.name} with its test shell`, board);
  });
  if (value.fmaxMHz * 1e6 < board.clockHz) {
    throw new DesignError(
      `${ports.name} misses the ${board.clockHz / 1e6} MHz clock of ${board.name}: it reaches ${value.fmaxMHz} MHz. ` +
        `Try another --arch or --board.\nThe critical path is in ${logOf(folder, 'nextpnr-ice40')}`,
    );
  }
  const files = { bitstream: join(folder, BITSTREAM), netlist: join(folder, ROUTED) };
  const logs = [design.log, ...plan.steps.map(({ tool }) => logOf(folder, tool))];
  return { id, ports, needsConfiguration, board, baud, tools: toolchain.versions, ...files, logs, ...value, cached };
}

function planBitstream(top: Module, name: string, board: Board): ToolPlan {
  return {
    kind: 'bitstream',
    sources: { 'netlist.json': JSON.stringify({ modules: { top } }), 'pins.pcf': board.pcf },
    steps: [
      {
        tool: 'nextpnr-ice40',
        args: [...routeArgs(board, 'netlist.json', SEED), '--pcf', 'pins.pcf', '--asc', 'bitstream.asc'],
        progress: `Placing and routing ${name} for ${board.name} with nextpnr`,
      },
      { tool: 'icepack', args: ['bitstream.asc', PACKED] },
    ],
  };
}

async function readResults(folder: string): Promise<Usage & Pick<Build, 'fmaxMHz'>> {
  const packed = await readFile(join(folder, PACKED)).catch(() => undefined);
  if (!packed?.length) throw new RigError(`icepack wrote no bitstream. Its log is ${logOf(folder, 'icepack')}`);
  await writeFile(join(folder, BITSTREAM), marked(packed));
  return { ...(await readUsage(folder)), fmaxMHz: await readFmaxMHz(folder) };
}
