import { readdirSync } from 'node:fs';
import { parse } from 'node:path';
import { packagePath } from '../../common/package.js';

export const DEFAULT_BOARD = 'icebreaker';

/** The iCE40s that have block RAM, by nextpnr's names. */
export const DEVICES = ['lp1k', 'lp4k', 'lp8k', 'hx1k', 'hx4k', 'hx8k', 'up3k', 'up5k', 'u1k', 'u2k', 'u4k'] as const;

/** How a board's UART shows itself on USB. */
export interface UsbIdentity {
  /** `vendor:product` in lower-case hex. */
  readonly id: string;
  /** Counts from 0. Absent where the bridge has only one port. */
  readonly interface?: number;
  /** What its product string starts with. */
  readonly product?: string;
}

/** The settings of the Ultra chips' own oscillator, by its divider, and how far it may be from them. */
export const OSCILLATOR_HZ = [48e6, 24e6, 12e6, 6e6];
const OSCILLATOR_TOLERANCE = 0.1;

/** How far a board's clock may be from `clockHz`, as a fraction. A crystal's error is too small to matter. */
export const getClockTolerance = ({ oscillator }: Board): number =>
  oscillator === 'internal' ? OSCILLATOR_TOLERANCE : 0;

export interface BoardPin {
  /** `clk`, `rx`, `tx`, or a name for a pin that is held. */
  readonly port: string;
  readonly pin: string;
  /** Those of `set_io` that set a pull-up. */
  readonly options: readonly string[];
  readonly held?: 0 | 1;
}

export interface Board {
  /** What `--board` calls it, or the stem of its file. */
  readonly name: string;
  readonly title: string;
  readonly device: (typeof DEVICES)[number];
  readonly package: string;
  readonly clockHz: number;
  /** Set if the clock comes from inside the chip, and not from a pin. */
  readonly oscillator?: 'internal';
  /** The rate to use where none is asked for. */
  readonly baud: number;
  readonly pins: readonly BoardPin[];
  readonly usb?: UsbIdentity;
  /** As `--programmer` takes it. */
  readonly programmer?: string;
  /** Its FPGA can be configured directly, which leaves the flash alone. */
  readonly sram?: boolean;
  /** What to try when this board stays silent. */
  readonly advice?: string;
}

/** The boards that mtrom knows by name. */
export function boardNames(): string[] {
  const files = readdirSync(packagePath('constraints')).map((file) => parse(file));
  return files.filter(({ ext }) => ext === '.yaml').map(({ name }) => name);
}
