export const SIMULATOR_NAMES = ['icarus', 'verilator'] as const;
export type SimulatorName = (typeof SIMULATOR_NAMES)[number];

/** In seconds. */
export const DEFAULT_BENCH_TIMEOUT = 120;

export interface BenchOptions {
  /** A bench in Verilog or SystemVerilog with the files that only it needs, or a cocotb module. */
  readonly testbench?: string | readonly string[];
  /** A shell command that simulates the design, and writes the dump that `vectors` names. */
  readonly testCommand?: string;
  /** Icarus where absent. */
  readonly simulator?: SimulatorName;
  /** The path of the instance to test, such as `tb.dut`, where the bench has several. */
  readonly instance?: string;
  /** Words for `$test$plusargs` and `$value$plusargs`. */
  readonly plusargs?: readonly string[];
  /** A regular expression for the lines with which the bench says that it has failed. */
  readonly failOn?: string;
  /** How many seconds the bench may run. */
  readonly benchTimeout?: number;
}

export const BENCH_OPTIONS = [
  'testbench',
  'testCommand',
  'simulator',
  'instance',
  'plusargs',
  'failOn',
  'benchTimeout',
] as const;

export const isCocotbModule = (file: string): boolean => /\.py$/i.test(file);
