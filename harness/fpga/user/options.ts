import { InputError, type Position } from '../../common/errors.js';

/** How to read a user's Verilog. */
export interface ModuleOptions {
  /** The module to test, where several could be meant. */
  readonly top?: string;
  /** Values for its parameters. A string is text, unless it is a number as Verilog writes one. */
  readonly params?: Readonly<Record<string, string | number | bigint>>;
  /** Macros, by name. */
  readonly defines?: Readonly<Record<string, string | number>>;
  /** Folders in which to look for included files and memory contents, after those of the sources. */
  readonly include?: readonly string[];
  /** Pairs `clk`, `rst`, `en` or one of the spec's names with a port, or some bits of one. `!` before it inverts. */
  readonly map?: Readonly<Record<string, string>>;
  /** Lets synthesis put multipliers in the DSP blocks of an UltraPlus. */
  readonly dsp?: boolean;
  /** Lets synthesis put memories in its SPRAMs. */
  readonly spram?: boolean;
}

export const isVerilogFile = (file: string): boolean => /\.s?v$/i.test(file);

/** `at` is where a project names the file. */
export function refuseVhdl(file: string, at: Position = { file }): void {
  if (!/\.vhdl?$/i.test(file)) return;
  const remedy = 'Convert it to Verilog first, and check that against your own bench.';
  throw new InputError(`VHDL is not supported: mtrom takes Verilog and SystemVerilog. ${remedy}`, at);
}
