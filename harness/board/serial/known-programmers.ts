import type { ParseArgsConfig } from 'node:util';
import { FT232H, usbNodeName, type UsbPort } from './usb.js';

type Options = NonNullable<ParseArgsConfig['options']>;
const FLAG = { type: 'boolean' } as const;
const VALUE = { type: 'string' } as const;

export interface KnownProgrammer {
  /** Arguments that are added for a board with this USB id, unless one of the user's matches `unless`. */
  readonly defaults?: { args(usbId?: string): string[]; readonly unless: RegExp };
  /** Matches an argument with which the user has picked a board. */
  readonly picked?: RegExp;
  /** The arguments that pick this board among the candidates, where there is a way to. */
  pick?(port: UsbPort, candidates: readonly UsbPort[]): string[] | undefined;
  /** The options that say how to reach the board, and so serve for reading too. */
  readonly reaching: Options;
  /** Options for writing that erase no more than the image's blocks. Of any other option nothing is known. */
  readonly writing: Options;
  /** The name of the one among them that loads the FPGA directly. */
  readonly sram?: string;
  /** The arguments that read from address 0 into a file, where the given options leave a way to. */
  read(size: number, given: Readonly<Record<string, unknown>>): string[] | undefined;
}

const iceprog: KnownProgrammer = {
  picked: /^-d/,
  pick({ id, address, serialNumber }, candidates) {
    // libftdi 0.20 compares this as text with the name of the device node.
    if (address) return ['-d', `d:${usbNodeName(address)}`];
    const unique = serialNumber && candidates.filter((port) => port.serialNumber === serialNumber).length === 1;
    if (unique && candidates.length > 1) return ['-d', `s:0x${id.replace(':', ':0x')}:${serialNumber}`];
    // By itself it would take any FT2232H first.
    return id === FT232H && candidates.length <= 1 ? ['-d', `i:0x${id.replace(':', ':0x')}`] : undefined;
  },
  reaching: { d: VALUE, I: VALUE, s: FLAG, k: FLAG },
  writing: { S: { ...FLAG, short: 'S' }, i: VALUE, p: FLAG, v: FLAG, X: FLAG },
  sram: 'S',
  read: (size) => ['-R', String(size)],
};

const openFPGALoader: KnownProgrammer = {
  defaults: {
    // Without a board it talks JTAG, which an iCE40 does not have. Unlike iceprog, it verifies only when asked.
    args: (usbId) => ['-b', 'ice40_generic', ...(usbId === FT232H ? ['-c', 'ft232'] : []), '--verify'],
    unless: /^(-[bc]|--board|--cable(=|$))/,
  },
  picked: /^--busdev-num/,
  // For an iCE40 it ignores --ftdi-serial. It would read padded numbers as octal.
  pick: ({ address }) => address && ['--busdev-num', `${address.bus}:${address.device}`],
  reaching: {
    board: { ...VALUE, short: 'b' },
    cable: { ...VALUE, short: 'c' },
    freq: VALUE,
    vid: VALUE,
    pid: VALUE,
    'busdev-num': VALUE,
    'cable-index': VALUE,
    'ftdi-serial': VALUE,
    'ftdi-channel': VALUE,
  },
  writing: {
    'write-sram': { ...FLAG, short: 'm' },
    'write-flash': { ...FLAG, short: 'f' },
    'unprotect-flash': FLAG,
    verify: FLAG,
    quiet: FLAG,
    verbose: { ...FLAG, short: 'v' },
  },
  sram: 'write-sram',
  // Its other iCE40 boards are loaded through a bootloader.
  read: (size, { board }) => (board === 'ice40_generic' ? ['--dump-flash', '--file-size', String(size)] : undefined),
};

const icesprog: KnownProgrammer = {
  reaching: {},
  writing: { write: { ...FLAG, short: 'w' } },
  read: (size) => ['-r', '-l', String(size)],
};

export const KNOWN_PROGRAMMERS = new Map(Object.entries({ iceprog, openFPGALoader, icesprog }));
