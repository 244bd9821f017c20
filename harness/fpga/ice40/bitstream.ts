import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RigError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { warn } from '../../common/warnings.js';
import { bridgeWarning, checkBaud } from '../boards/baud.js';
import type { Board } from '../boards/board.js';
import { formatPcf } from '../boards/pins.js';
import { linkForBoard, shellPorts } from '../checks/monitor.js';
import { type ClockChoice, clockSetting, explainSlowerClock, toMHz, worstCaseHz } from '../clock/setting.js';
import { partsOf } from '../closed-loop.js';
import { cycleShapeOf, type Dut, outerPorts } from '../dut.js';
import type { Module } from '../netlist.js';
import {
  FEW_SLOT_BITS,
  FULL_SHELL,
  linkShell,
  shellRams,
  type ShellSize,
  shellSources,
  type ShellTarget,
  synthesiseShell,
} from '../shell.js';
import { hashOf } from '../tools/cache.js';
import { execute, fingerprint, logPath, type ToolPlan } from '../tools/plan.js';
import { ToolError } from '../tools/process.js';
import { BLOCK_RAMS, checkBlocksExist, checkFlipFlopsFit } from './fit.js';
import { marked } from './image.js';
import {
  explainPlacement,
  NEXTPNR,
  readFmaxMHz,
  readUsage,
  routeArgs,
  ROUTED,
  TooManyCells,
  type Usage,
} from './nextpnr.js';
import { separateInputs } from './separate-inputs.js';
import { isWorthPreplacing, type Places, placeShell, withPlaces } from './shell-placement.js';
import { synthesiseForBoard } from './synthesise.js';
import { fastestClock, meetsTiming, timingError } from './timing.js';
import { findToolchain, type ToolOptions, type ToolVersions } from './toolchain.js';

const PACKED = 'packed.bin';
const BITSTREAM = 'bitstream.bin';
const ID_DIGITS = 16;
const SEED = 1;
/** Unasked, a board's own clock is slowed no further than this. A design that misses it is at fault itself. */
const USUAL_HZ = 12e6;

export interface BitstreamOptions extends ToolOptions {
  readonly board: Board;
  /** The board's own where absent. */
  readonly baud?: number;
  /** The board's own where absent, or a slower one where that misses timing. */
  readonly clock?: ClockChoice;
  /** Another one gives the same netlist another placement. */
  readonly placeSeed?: number;
}

/** A DUT in its test shell, ready for a board. The files are the cache's: read them, and leave them there. */
export interface Build extends Usage, Pick<Dut, 'ports' | 'needsConfiguration'> {
  /** A hash of the sources, the flags and the tools' versions. A board that holds the build reports it. */
  readonly id: string;
  readonly board: Board;
  readonly baud: number;
  /** What the shell and the design run at. */
  readonly clockHz: number;
  readonly shell: ShellSize;
  /** As `ports`, with the input of the monitor if there is one. */
  readonly shellPorts: Dut['ports'];
  readonly tools: ToolVersions;
  readonly bitstream: string;
  /** The placed and routed netlist, as `nextpnr --write` gives it. */
  readonly netlist: string;
  readonly logs: readonly string[];
  readonly fmaxMHz: number;
  readonly cached: boolean;
}

/** The first clock to try. Throws where the options ask for what the board cannot do. */
export function shellTarget({ board, baud = board.baud, clock: choice }: BitstreamOptions): ShellTarget {
  const clock = clockSetting(board, choice);
  checkBaud({ ...board, clockHz: clock.hz }, baud);
  return { board, clock, baud };
}

export async function buildBitstream(dut: Dut, options: BitstreamOptions, task?: TaskOptions): Promise<Build> {
  const { board, clock: choice } = options;
  let target = shellTarget(options);
  checkFlipFlopsFit(dut.flipFlops ?? 0, outerPorts(dut), board);
  const size = await chooseQueues(dut, options, task);
  let build = await buildFor(target, size, dut, options, task).catch((error: unknown) => {
    if (!(error instanceof TooManyCells)) throw error;
    return buildFor(target, { ...size, isLean: true }, dut, options, task);
  });
  while (!meetsTiming(board, build.clockHz, build.fmaxMHz)) {
    const clock = fastestClock(target, build.fmaxMHz);
    const allowed = clock && (choice === 'max' || (choice === undefined && clock.hz >= USUAL_HZ));
    if (!allowed) throw await timingError(dut.ports.name, target, build.fmaxMHz, build.logs[1]!);
    build = await buildFor((target = { ...target, clock }), build.shell, dut, options, task);
  }
  if (choice === undefined && build.clockHz !== board.clockHz) {
    const own = `the ${toMHz(board.clockHz)} MHz clock of ${board.name}`;
    warn(task ?? {}, `Timing is not met at ${own}, so ${dut.ports.name} runs at ${toMHz(build.clockHz)} MHz.`);
  }
  for (const line of describeSavings(build.shell, dut.ports.name)) task?.onProgress?.(line);
  const slower = explainSlowerClock(board, choice, build.clockHz);
  if (slower) warn(task ?? {}, slower);
  const warning = bridgeWarning({ ...board, clockHz: build.clockHz }, build.baud);
  if (warning) task?.onProgress?.(warning);
  return build;
}

/** A generated controller is synthesised here only if it may have block RAM, so that the shell need not wait for it. */
async function chooseQueues(dut: Dut, options: BitstreamOptions, task?: TaskOptions): Promise<ShellSize> {
  const parts = partsOf(dut).filter(({ hasNoMemory }) => !hasNoMemory);
  const designs = await Promise.all(parts.map((part) => synthesiseForBoard(part, options, task)));
  for (const design of designs) checkBlocksExist(design, dut.ports.name, options.board);
  const needed = designs.reduce((sum, { brams }) => sum + brams, shellRams(FULL_SHELL));
  return needed > BLOCK_RAMS[options.board.device] ? { ...FULL_SHELL, slotBits: FEW_SLOT_BITS } : FULL_SHELL;
}

function describeSavings(size: ShellSize, name: string): string[] {
  return [
    size.slotBits < FULL_SHELL.slotBits &&
      `${name} needs the block RAM, so the shell keeps ${shellRams(size)} and the link is slower`,
    size.isLean &&
      `${name} needs the logic cells, so the shell has no generator or signature, and every cycle crosses the link`,
  ].filter((line) => line !== false);
}

async function buildFor(
  target: ShellTarget,
  size: ShellSize,
  dut: Dut,
  options: BitstreamOptions,
  task?: TaskOptions,
): Promise<Build> {
  const [ports, parts] = [outerPorts(dut), partsOf(dut)];
  const needsConfiguration = parts.some((part) => part.needsConfiguration);
  const [{ board, baud, clock }, { placeSeed: seed = SEED }] = [target, options];
  const shellFiles = shellSources(shellPorts(dut), target, cycleShapeOf(dut), size);
  const toolchain = await findToolchain(options.toolchain, task);
  const [outer, ...designs] = await Promise.all([
    synthesiseShell(shellFiles, { ...options, ...size }, task),
    ...parts.map((part) => synthesiseForBoard(part, options, task)),
  ]);
  const flipFlops = designs.reduce((sum, { ffs }) => sum + ffs, 0);
  checkFlipFlopsFit(flipFlops, ports, board);
  const inner = await linkForBoard(dut, options, task);

  async function buildWith(places: Places): Promise<Build> {
    const planFor = (id: bigint): ToolPlan =>
      planBitstream(withPlaces(linkShell(outer, inner, target, id), places), ports.name, target, seed);
    // The identity is part of the netlist, so it is taken from one that has zeros in its place.
    const causes = [parts.map(({ sources }) => sources), toolchain.versions, fingerprint(planFor(0n), toolchain)];
    const id = hashOf(causes).slice(0, ID_DIGITS);
    const plan = planFor(BigInt(`0x${id}`));
    const { folder, value, cached } = await execute(plan, toolchain, readResults, task);
    const files = { bitstream: join(folder, BITSTREAM), netlist: join(folder, ROUTED) };
    const logs = [designs[0]!.log, ...plan.steps.map(({ tool }) => logPath(folder, tool))];
    const settings = {
      board,
      baud,
      clockHz: clock.hz,
      shell: size,
      tools: toolchain.versions,
    };
    return {
      id,
      ports,
      shellPorts: shellPorts(dut),
      needsConfiguration,
      ...settings,
      ...files,
      logs,
      ...value,
      cached,
    };
  }

  if (isWorthPreplacing(outer, inner, target)) {
    const build = await placeShell(outer, target, seed, toolchain, task).then(buildWith).catch(unlessPlacerRefused);
    if (build && meetsTiming(board, clock.hz, build.fmaxMHz)) return build;
  }
  return buildWith({}).catch((error: unknown) => {
    throw explainPlacement(error, `${ports.name} with its test shell`, board);
  });
}

/** A tool that was killed or timed out is not given a second try, since the same flags must give the same build. */
function unlessPlacerRefused(error: unknown): undefined {
  if (error instanceof ToolError && error.job.name === 'nextpnr-ice40' && /^ERROR:/m.test(error.output)) return;
  throw error;
}

function planBitstream(top: Module, name: string, { board, clock }: ShellTarget, seed: number): ToolPlan {
  const route = routeArgs(board, 'netlist.json', seed, worstCaseHz(board, clock.hz));
  return {
    kind: 'bitstream',
    sources: {
      'netlist.json': JSON.stringify({ modules: { top: separateInputs(top) } }),
      'pins.pcf': formatPcf(board.pins),
    },
    steps: [
      {
        ...NEXTPNR,
        args: [...route, '--pcf', 'pins.pcf', '--asc', 'bitstream.asc'],
        progress: `Placing and routing ${name} for ${board.name} at ${toMHz(clock.hz)} MHz with nextpnr`,
      },
      { tool: 'icepack', args: ['bitstream.asc', PACKED] },
    ],
  };
}

async function readResults(folder: string): Promise<Usage & Pick<Build, 'fmaxMHz'>> {
  const packed = await readFile(join(folder, PACKED)).catch(() => undefined);
  if (!packed?.length) throw new RigError(`icepack wrote no bitstream. Its log is ${logPath(folder, 'icepack')}`);
  await writeFile(join(folder, BITSTREAM), marked(packed));
  return { ...(await readUsage(folder)), fmaxMHz: await readFmaxMHz(folder) };
}
