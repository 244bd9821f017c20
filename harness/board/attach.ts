import { RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import type { Build } from '../fpga/ice40/bitstream.js';
import { BoardTarget } from './link/board-target.js';
import { LeanTarget } from './link/lean-target.js';
import { Link, type LinkOptions } from './link/link.js';
import { ensureProgrammed } from './serial/ensure-programmed.js';
import { locate } from './serial/locate.js';
import { lockBoard } from './serial/lock.js';
import { DEFAULT_TIMEOUT, checkRigOptions, type RigOptions } from './serial/options.js';

/**
 * Gives a board that has answered with this build's identity, programming it first if necessary. The board
 * stays locked until it is closed.
 */
export async function attach(build: Build, options: RigOptions = {}, task: TaskOptions = {}): Promise<BoardTarget> {
  checkRigOptions(options);
  const { port, timeout = DEFAULT_TIMEOUT } = options;
  const autobaud = build.board.oscillator === 'internal';
  const linkOptions = {
    baud: build.baud,
    window: 2 ** build.shell.slotBits - 1,
    autobaud,
    timeout,
    signal: task.signal,
  };
  const Board = build.shell.isLean ? LeanTarget : BoardTarget;
  if (port === undefined) {
    const reopen = (): Promise<Link> => attachVirtual(build, linkOptions);
    return new Board(await reopen(), build.shellPorts, { reopen });
  }

  const location = await locate(port, build.board);
  const unlock = await lockBoard(location, timeout, task);
  try {
    const open = (): Promise<Link> => ensureProgrammed(build, location, { ...options, link: linkOptions }, task);
    const reopen = options.program === false ? undefined : open;
    return new Board(await open(), build.shellPorts, { reopen, release: unlock });
  } catch (error) {
    await unlock();
    throw error;
  }
}

async function attachVirtual({ id, netlist, board, baud }: Build, options: LinkOptions): Promise<Link> {
  const { openVirtualBoard } = await import('./virtual/board.js');
  const link = new Link(await openVirtualBoard({ netlistFile: netlist, clockHz: board.clockHz, baud }), options);
  try {
    const answer = await link.identify();
    if (answer !== id) throw new RigError(`The virtual board answers as build ${answer}, not ${id}.`);
    return link;
  } catch (error) {
    await link.close();
    throw error;
  }
}
