import type { Arch } from '../../controller/arch/names.js';
import type { ToolVersions } from '../../fpga/ice40/toolchain.js';
import type { InstanceArea } from '../../fpga/user/instances.js';

export interface ClockSpeed {
  readonly name: string;
  readonly fmaxMHz: number;
  readonly fmaxRangeMHz: readonly [number, number];
}

/** A module, or one controller in one architecture. What could not be measured is null, and `problem` says why. */
export interface AreaDesign {
  readonly name: string;
  readonly file: string;
  /** `rtl` for a user's module. */
  readonly arch: Arch | 'rtl';
  readonly rows: number | null;
  readonly romBits: number | null;
  readonly luts: number | null;
  readonly ffs: number | null;
  readonly carries: number | null;
  readonly brams: number | null;
  readonly dsps: number | null;
  readonly sprams: number | null;
  /** Logic cells after packing. */
  readonly cells: number | null;
  /** The median over the seeds, for the slowest clock. */
  readonly fmaxMHz: number | null;
  readonly fmaxRangeMHz: readonly [number, number] | null;
  /** A stand-in for power: changes of the routed nets, without the clock. */
  readonly togglesPerCycle: number | null;
  /** The flip-flops and RAM ports on the clock. */
  readonly clockLoad: number | null;
  /** With a datapath, these three are there too: the cells and the Fmax of the two together. */
  readonly wholeCells?: number | null;
  readonly wholeFmaxMHz?: number | null;
  /** `cells` as a percentage of `wholeCells`. */
  readonly sharePercent?: number | null;
  /** Only for a design with several clocks. */
  readonly clocks?: readonly ClockSpeed[];
  /** Only for a user's module that has instances in it. Their figures add up to `luts` and `ffs`. */
  readonly instances?: readonly InstanceArea[];
  readonly problem?: string;
}

export interface AreaReport {
  readonly board: string;
  readonly device: string;
  readonly tools: ToolVersions;
  /** The seeds that nextpnr placed each design with. */
  readonly seeds: readonly number[];
  /** The random vectors under which toggles were counted. */
  readonly stimulus: { readonly cycles: number; readonly seed: number };
  /** The pin constraints with which the designs were placed, if any. */
  readonly pcf?: string;
  readonly designs: readonly AreaDesign[];
}
