import { RigError } from '../../common/errors.js';
import { retry } from '../../common/retry.js';
import type { Board } from '../../fpga/boards/board.js';
import { Link, type LinkOptions } from '../link/link.js';
import { currentPortName, type BoardLocation } from './locate.js';
import { PortError, openSerial, openTcp } from './open.js';

const POLL_MS = 100;
const COMMON_BAUDS = [1_000_000, 115_200, 3_000_000];

/** An open link to a test shell, and the build that it reports. */
interface IdentifiedLink {
  readonly link: Link;
  readonly buildId: string;
}

export interface ConnectOptions {
  /** Seconds to wait for the shell's reply. */
  readonly replyTimeout: number;
  /** Waits for a port that is missing, as it may be just after programming. */
  readonly waitForPort?: boolean;
}

/**
 * Opens a board's port and asks which build it holds. Throws a PortError if the port cannot be opened, and the link's
 * error if no test shell answers. A port that is busy is tried again until the link's timeout.
 */
export function connect(
  location: BoardLocation,
  options: LinkOptions,
  { replyTimeout, waitForPort = false }: ConnectOptions,
): Promise<IdentifiedLink> {
  return retry(() => connectOnce(location, options, replyTimeout), {
    on: PortError,
    when: ({ reason }) => waitForPort || reason === 'busy',
    timeout: options.timeout,
    pauseMs: POLL_MS,
    signal: options.signal,
  });
}

async function connectOnce(
  location: BoardLocation,
  options: LinkOptions,
  replyTimeout: number,
): Promise<IdentifiedLink> {
  const name = await currentPortName(location);
  if (name === undefined) throw new PortError('absent', `${location.name} has gone. Was the board unplugged?`);
  const connection = await (location.tcp
    ? openTcp(name, location.tcp, options.timeout, options.signal)
    : openSerial(name, options.baud, location.usb));
  const link = new Link(connection, options);
  try {
    return { link, buildId: await link.identify(replyTimeout) };
  } catch (error) {
    // This is how ser2net turns a second client away, and then the board must not be programmed.
    const refused = location.tcp && !connection.stream.readable && error instanceof RigError;
    await link.close();
    if (!refused) throw error;
    throw new PortError('busy', `${name} hung up. Another client has the board, or the server cannot open its port.`);
  }
}

/** How to ask for a test shell whose build is not known. */
export interface Hail {
  /** The likeliest rates. The common ones are tried after them. */
  readonly bauds: readonly number[];
  /** The user's --timeout, in seconds. Each rate gets only a part of it. */
  readonly timeout: number;
}

/** Seconds to wait for a board that is likely to hold no test shell, and so to be silent. */
export function briefTimeout(timeout: number): number {
  return Math.min(timeout, Math.max(1, timeout / 5));
}

export async function shellAnswers(location: BoardLocation, hail: Hail, signal?: AbortSignal): Promise<boolean> {
  const timeout = briefTimeout(hail.timeout);
  for (const baud of new Set([...hail.bauds, ...COMMON_BAUDS])) {
    try {
      await (await connect(location, { baud, timeout, signal }, { replyTimeout: timeout })).link.close();
      return true;
    } catch (error) {
      if (!(error instanceof RigError)) throw error;
    }
  }
  return false;
}

/** What to try when a port opens and no test shell answers on it. */
export function silenceAdvice(location: BoardLocation, board: Board, baud: number): string[] {
  const uart = board.usb?.interface;
  const otherInterface = uart !== undefined && location.usb?.id === board.usb?.id && location.usb?.interface !== uart;
  return [
    location.tcp && `The server must pass raw TCP, not telnet, and have its port at ${baud} baud, 8N1.`,
    otherInterface && `${location.name} is not the port that the ${board.title} has its UART on. Try --port auto.`,
    `This assumes --board ${board.name} and --baud ${baud}.`,
    board.advice,
  ].filter((line) => typeof line === 'string');
}
