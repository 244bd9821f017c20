import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { DesignError, RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import type { Ports } from '../vectors/ports.js';
import { checkBaud } from './boards/baud.js';
import type { Board } from './boards/board.js';
import { DESIGN_FILE, readCommand, type Design } from './design.js';
import { ROUTED, explainPlacement, readFmaxMHz, readUsage, routeArgs, type Usage } from './nextpnr.js';
import { shellSources } from './shell.js';
import { execute, fingerprint, logOf, type ToolPlan } from './tools/plan.js';
import { findToolchain, type ToolchainChoice, type ToolVersions } from './tools/toolchain.js';
import { checkUserRtl, explainUserRtl } from './user-rtl.js';

const BITSTREAM = 'bitstream.bin';
const ID_DIGITS = 16;
const SEED = 1;

export interface BitstreamOptions {
  readonly board: Board;
  /** The board's own where absent. */
  readonly baud?: number;
  readonly toolchain?: ToolchainChoice;
}

/** A controller in its test shell, ready for a board. The files are the cache's: read them, and leave them there. */
export interface Build extends Usage {
  /** A hash of the sources, the flags and the tools' versions. A board that holds the build reports it. */
  readonly id: string;
  readonly ports: Ports;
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

export async function buildBitstream(design: Design, options: BitstreamOptions, task?: TaskOptions): Promise<Build> {
  const { ports } = design;
  const { board, baud = board.baud } = options;
  checkBaud(board, baud);
  const toolchain = await findToolchain(options.toolchain, task);
  // The identity is part of the sources, so it is taken from sources that have zeros in its place.
  const blank = planBitstream(design, board, baud, '0'.repeat(ID_DIGITS));
  const id = fingerprint(blank, toolchain).slice(0, ID_DIGITS);
  const plan = planBitstream(design, board, baud, id);
  try {
    await checkUserRtl(design, toolchain, task);
    const { folder, value, cached } = await execute(plan, toolchain, readResults, task);
    if (value.fmaxMHz * 1e6 < board.clockHz) {
      throw new DesignError(
        `${ports.name} misses the ${board.clockHz / 1e6} MHz clock of ${board.name}: it reaches ${value.fmaxMHz} MHz. ` +
          `Try another --arch or --board.\nThe critical path is in ${logOf(folder, 'nextpnr-ice40')}`,
      );
    }
    const files = { bitstream: join(folder, BITSTREAM), netlist: join(folder, ROUTED) };
    const logs = plan.steps.map(({ tool }) => logOf(folder, tool));
    return { id, ports, board, baud, tools: toolchain.versions, ...files, logs, ...value, cached };
  } catch (error) {
    throw explainUserRtl(explainPlacement(error, `${ports.name} with its test shell`, board), design);
  }
}

function planBitstream(design: Design, board: Board, baud: number, buildId: string): ToolPlan {
  const shell = shellSources(design.ports, { clockHz: board.clockHz, baud, buildId });
  const script = [
    // The shell comes first, so that no macro of a user's can reach it.
    `read_verilog ${shell.map(({ name }) => name).join(' ')}`,
    readCommand(design),
    'synth_ice40 -top mtrom_top',
    // Newer versions of Yosys leave these notes, which older versions of nextpnr refuse.
    'delete t:$scopeinfo',
    'write_json netlist.json',
  ];
  return {
    kind: 'bitstream',
    sources: {
      ...Object.fromEntries(shell.map(({ name, text }) => [name, text])),
      [DESIGN_FILE]: design.verilog,
      'pins.pcf': board.pcf,
    },
    steps: [
      { tool: 'yosys', args: ['-p', script.join('; ')], progress: `Synthesising ${design.ports.name} with Yosys` },
      {
        tool: 'nextpnr-ice40',
        args: [...routeArgs(board, 'netlist.json', SEED), '--pcf', 'pins.pcf', '--asc', 'bitstream.asc'],
        progress: `Placing and routing ${design.ports.name} for ${board.name} with nextpnr`,
      },
      { tool: 'icepack', args: ['bitstream.asc', BITSTREAM] },
    ],
  };
}

async function readResults(folder: string): Promise<Usage & Pick<Build, 'fmaxMHz'>> {
  const packed = await stat(join(folder, BITSTREAM)).catch(() => undefined);
  if (!packed?.size) throw new RigError(`icepack wrote no bitstream. Its log is ${logOf(folder, 'icepack')}`);
  return { ...(await readUsage(folder)), fmaxMHz: await readFmaxMHz(folder) };
}
