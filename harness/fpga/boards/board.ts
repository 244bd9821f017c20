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

export interface Board {
  /** What `--board` calls it, or the stem of its file. */
  readonly name: string;
  readonly title: string;
  readonly device: (typeof DEVICES)[number];
  readonly package: string;
  readonly clockHz: number;
  /** The rate to use where none is asked for. */
  readonly baud: number;
  /** The text of its pin constraints, for `clk`, `rx` and `tx`. */
  readonly pcf: string;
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
