// Knows a board by its USB product string, which only Linux gives.
import { RigError } from '../../common/errors.js';
import { DEFAULT_BOARD, boardNames, type Board } from '../../fpga/boards/board.js';
import { loadBoard } from '../../fpga/boards/load.js';
import { listUsbPorts } from './list.js';
import { isNamedBy, locate, matchesBoard, parsePort, portAt, type BoardLocation } from './locate.js';
import type { RigOptions } from './options.js';
import type { UsbPort } from './usb.js';

/** The boards that a port's product string names: none for a bridge's default string, and several for Lattice's. */
async function boardsNamedBy(port: UsbPort | undefined): Promise<Board[]> {
  if (!port?.product) return [];
  const boards = await Promise.all(boardNames().map((name) => loadBoard(name)));
  return boards.filter((board) => isNamedBy(board, port));
}

/** The boards that the one at `--port` says it may be. None where `auto` could mean a board that says otherwise. */
export async function boardsAt(port: string): Promise<Board[]> {
  if (parsePort(port)) return [];
  const ports = await listUsbPorts();
  if (port !== 'auto') return boardsNamedBy(await portAt(port, ports));

  const fallback = await loadBoard(DEFAULT_BOARD);
  const uarts: Board[][] = [];
  for (const each of ports) {
    const named = await boardsNamedBy(each);
    if ([fallback, ...named].some((board) => matchesBoard(board, each))) uarts.push(named);
  }
  const kinds = new Set(uarts.map((named) => named.map(({ name }) => name).join()));
  return (kinds.size === 1 && uarts[0]) || [];
}

/** The name of the board at `port`, where its product string names exactly one. */
export async function detectBoard(port: string): Promise<string | undefined> {
  const [board, another] = await boardsAt(port);
  return another ? undefined : board?.name;
}

/** Fills in an absent `board`. Throws where the board would be refused later, so that no build is spent on it. */
export async function withDetectedBoard<Options extends RigOptions & { readonly board?: string }>(
  options: Options,
): Promise<Options> {
  const { port, program = true } = options;
  if (port === undefined) return options;
  const name = options.board ?? (await detectBoard(port));
  if (program) {
    const board = await loadBoard(name);
    const location = await locate(port, board).catch((error: unknown) => {
      // A board that is missing may be plugged in by the end of the build.
      if (!(error instanceof RigError)) throw error;
    });
    if (location) await checkBoardIdentity(board, location);
  }
  return { ...options, board: name };
}

/** The boards that a port's product string names, where `board` is not one of them. */
export async function contradictingBoards(board: Board, port: UsbPort | undefined): Promise<Board[]> {
  const named = await boardsNamedBy(port);
  // A user's own file may describe a known board, to use other pins.
  const same = (other: Board): boolean =>
    other.device === board.device && other.package === board.package && (isOwnFile(board) || other.name === board.name);
  return (port && isNamedBy(board, port)) || named.some(same) ? [] : named;
}

/** Throws where the board says that it is another. An image for the wrong pins can drive them against the board. */
export async function checkBoardIdentity(board: Board, { name, usb }: BoardLocation): Promise<void> {
  const others = await contradictingBoards(board, usb);
  if (others.length === 0) return;
  const orEdit = isOwnFile(board) ? ', or put that string in the board file as usb.product' : '';
  throw new RigError(
    `The board at ${name} calls itself "${usb?.product}", so it is not the ${board.title}, and nothing was written. ` +
      `Give ${boardFlags(others)}${orEdit}.`,
  );
}

export function boardFlags(boards: readonly Board[]): string {
  return boards.map(({ name }) => `--board ${name}`).join(' or ');
}

function isOwnFile({ name }: Board): boolean {
  return !boardNames().includes(name);
}
