import { setTimeout as sleep } from 'node:timers/promises';
import type { Board } from '../boards/board.js';
import { RigError } from '../errors.js';
import { Link, type LinkOptions } from '../link/link.js';
import type { TaskOptions } from '../task.js';
import { lookAgain, type Place } from './locate.js';
import { tryLock, type Release } from './lock.js';
import { PortError, openSerial, openTcp } from './open.js';

const PAUSE_MS = 100;

/** A test shell that has answered. */
export interface Answer {
  readonly link: Link;
  readonly buildId: string;
}

/** Waits up to `timeout` seconds to be the only user of a board. */
export async function lockBoard(place: Place, timeout: number, task: TaskOptions = {}): Promise<Release> {
  const deadline = performance.now() + timeout * 1000;
  for (let round = 0; ; round++) {
    const held = await Promise.all(place.lockKeys.map(tryLock));
    const release = async (): Promise<void> => void (await Promise.all(held.map(async (each) => each?.())));
    if (held.every((each) => each !== undefined)) return release;
    await release();
    const busy = `The board at ${place.name} is in use by another mtrom`;
    if (performance.now() > deadline) throw new RigError(`${busy}. Wait for that to end, or give a longer --timeout.`);
    if (round === 0) task.onProgress?.(`${busy}: waiting up to ${timeout} s`);
    await sleep(PAUSE_MS * (0.5 + Math.random()), undefined, { signal: task.signal });
  }
}

export interface Patience {
  /** How many seconds of silence are enough. */
  readonly silence: number;
  /** True just after programming, when the port may take a while to come back. */
  readonly returning?: boolean;
}

/**
 * Opens a board's port and asks what it holds. Throws a PortError if the port cannot be had, and the link's error if
 * no test shell answers. A port that is busy is tried again until the link's timeout.
 */
export async function reach(place: Place, options: LinkOptions, { silence, returning }: Patience): Promise<Answer> {
  const deadline = performance.now() + options.timeout * 1000;
  for (;;) {
    try {
      return await ask(place, options, silence);
    } catch (error) {
      const passing = error instanceof PortError && (returning || error.reason === 'busy');
      if (!passing || performance.now() > deadline) throw error;
    }
    await sleep(PAUSE_MS, undefined, { signal: options.signal });
  }
}

async function ask(place: Place, options: LinkOptions, silence: number): Promise<Answer> {
  const name = await lookAgain(place);
  if (name === undefined) throw new PortError('absent', `${place.name} has gone. Was the board unplugged?`);
  const connection = await (place.tcp
    ? openTcp(name, place.tcp, options.timeout, options.signal)
    : openSerial(name, options.baud));
  const link = new Link(connection, options);
  try {
    return { link, buildId: await link.identify(silence) };
  } catch (error) {
    // This is how ser2net turns a second client away, and then the board must not be programmed.
    const refused = place.tcp && !connection.stream.readable && error instanceof RigError;
    await link.close();
    if (!refused) throw error;
    throw new PortError('busy', `${name} hung up. Another client has the board, or the server cannot open its port.`);
  }
}

/** What to try when a port opens and no test shell answers on it. */
export function silenceAdvice(place: Place, board: Board, baud: number): string[] {
  const uart = board.usb?.interface;
  const otherInterface = uart !== undefined && place.usb?.id === board.usb?.id && place.usb?.interface !== uart;
  return [
    place.tcp && `The server must pass raw TCP, not telnet, and have its port at ${baud} baud, 8N1.`,
    otherInterface && `${place.name} is not the port that the ${board.title} has its UART on. Try --port auto.`,
    `This assumes --board ${board.name} and --baud ${baud}.`,
    board.advice,
  ].filter((line) => typeof line === 'string');
}
