import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { InputError, RigError } from '../../common/errors.js';
import type { Board } from '../../fpga/boards/board.js';
import { listUsbPorts } from './list.js';
import { lostPortAdvice, windowsDriverAdvice } from './usb-advice.js';
import { describePort, type UsbPort } from './usb.js';

/** The port of a physical board, and what is known about it. */
export interface BoardLocation {
  /** A path, or `tcp://HOST:PORT`. */
  readonly name: string;
  readonly tcp?: { readonly host: string; readonly port: number };
  readonly usb?: UsbPort;
  /** Two locations of the same board share at least one of these. */
  readonly lockKeys: readonly string[];
  /** The UARTs of all boards of this kind on this machine. */
  readonly candidates: readonly UsbPort[];
}

/** Whether a port has the USB identity and interface of this board's UART. */
export function matchesBoard({ usb }: Board, port: UsbPort): boolean {
  return port.id === usb?.id && (usb.interface === undefined || usb.interface === (port.interface ?? usb.interface));
}

/** Whether a port's product string is this board's. */
export function isNamedBy({ usb }: Board, port: UsbPort): boolean {
  return usb?.product !== undefined && port.id === usb.id && port.product?.startsWith(usb.product) === true;
}

/** The ports that `auto` could mean. Those with the board's product string come before all others. */
export function autoCandidates(board: Board, ports: readonly UsbPort[]): UsbPort[] {
  const uarts = ports.filter((port) => matchesBoard(board, port));
  const named = uarts.filter((port) => isNamedBy(board, port));
  return named.length > 0 ? named : uarts;
}

/** Checks the form of what `--port` was given, and returns the address in it if it is on the network. */
export function parsePort(port: string): BoardLocation['tcp'] {
  const forms = 'Give a path, auto, or tcp://HOST:PORT.';
  if (port.trim() === '') throw new InputError(`The port is empty. ${forms}`);
  if (!/^(\w+:\/\/|tcp:)/i.test(port)) return undefined;
  const url = URL.canParse(port) ? new URL(port) : undefined;
  if (url?.protocol !== 'tcp:' || !Number(url.port)) throw new InputError(`"${port}" is not a port. ${forms}`);
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) };
}

export async function locate(port: string, board: Board): Promise<BoardLocation> {
  const tcp = parsePort(port);
  if (tcp) return { name: port, tcp, lockKeys: [`tcp ${tcp.host.toLowerCase()} ${tcp.port}`], candidates: [] };

  const ports = await listUsbPorts();
  const candidates = ports.filter((each) => matchesBoard(board, each));
  if (port === 'auto') {
    const usb = soleCandidate(autoCandidates(board, ports), ports, board);
    return { name: usb.path, usb, lockKeys: [usb.location], candidates };
  }
  const real = await realpath(port).catch(() => port);
  const usb = await portAt(port, ports);
  return { name: port, usb, lockKeys: usb ? [usb.location] : [...new Set([resolve(port), resolve(real)])], candidates };
}

/** The one of `ports` that a path leads to. */
export async function portAt(name: string, ports: readonly UsbPort[]): Promise<UsbPort | undefined> {
  const real = await realpath(name).catch(() => name);
  return ports.find(({ path }) => canonical(path) === canonical(real));
}

/** macOS has two names for each port, and Windows ignores case. */
function canonical(path: string): string {
  return path.replace(/^\/dev\/cu\./, '/dev/tty.').replace(/^(?:\\\\\.\\)?com(\d+)$/i, 'COM$1');
}

function soleCandidate(candidates: readonly UsbPort[], all: readonly UsbPort[], board: Board): UsbPort {
  const list = (ports: readonly UsbPort[]): string => ports.map((port) => `\n  ${describePort(port)}`).join('');
  const [first, second] = candidates;
  if (!board.usb) throw new InputError(`--port auto needs "usb" in the file of the board ${board.name}.`);
  if (second) throw new RigError(`Several ports could be the ${board.title}. Give one to --port:${list(candidates)}`);
  if (first) return first;
  const seen = all.length > 0 ? `These ports do not fit, so check --board:${list(all)}` : 'No USB serial port is here.';
  const advice = [
    'Check that it is plugged in, with a cable that carries data.',
    lostPortAdvice(board.usb),
    windowsDriverAdvice(board.usb),
  ].filter(Boolean);
  throw new RigError(`No ${board.title} (USB ${board.usb.id}) was found. ${advice.join(' ')} ${seen}`);
}

/** The port's current name, or undefined while it is disconnected. Programming can renumber a board's ports. */
export async function currentPortName({ name, usb }: BoardLocation): Promise<string | undefined> {
  if (!usb) return name;
  const ports = await listUsbPorts();
  return ports.find((port) => port.location === usb.location && port.interface === usb.interface)?.path;
}
