import type { Ports } from '../vectors/ports.js';

/** All that Yosys needs to read a module. */
export interface Sources {
  readonly top: string;
  /** By the names that the tools know them by, which need no quoting. */
  readonly files: Readonly<Record<string, string>>;
  /** The Yosys commands that read them. */
  readonly read: string;
}

/** Some bits of one of a module's ports. */
export interface Pin {
  readonly port: string;
  /** Counts from the port's lowest bit. */
  readonly offset: number;
  readonly width: number;
  readonly inverted: boolean;
}

/** Where the stimulus and the trace meet the module. A module need have none of `clk`, `rst` and `en`. */
export interface Wiring {
  readonly clk?: Pin;
  readonly rst?: Pin;
  readonly en?: Pin;
  /** In the order of `Ports.inputs` and `Ports.outputs`. */
  readonly inputs: readonly Pin[];
  readonly outputs: readonly Pin[];
}

/** A design under test (DUT), whoever wrote it. */
export interface Dut {
  readonly ports: Ports;
  readonly sources: Sources;
  readonly wiring: Wiring;
  /** Where it has block RAM that no reset is known to restore, so that only configuring the FPGA does. */
  readonly needsConfiguration?: boolean;
  /** Where that is known without synthesis. */
  readonly flipFlops?: number;
}

export const DESIGN_FILE = 'design.v';

/** Left alone, Yosys would take a module with no body for a library cell. */
export const READ_VERILOG = 'read_verilog -noblackbox';

export function singleSource(verilog: string, top: string): Sources {
  return { top, files: { [DESIGN_FILE]: verilog }, read: `${READ_VERILOG} ${DESIGN_FILE}` };
}

export function wholePort(port: string, width = 1, inverted = false): Pin {
  return { port, offset: 0, width, inverted };
}

/** A module with the ports of a generated controller: `clk`, `rst`, `en`, and `ports` under their own names. */
export function standardDut(ports: Ports, verilog: string): Dut {
  const pins = (side: 'inputs' | 'outputs'): Pin[] => ports[side].map(({ name, width }) => wholePort(name, width));
  const controls = { clk: wholePort('clk'), rst: wholePort('rst'), en: wholePort('en') };
  const wiring = { ...controls, inputs: pins('inputs'), outputs: pins('outputs') };
  return { ports, sources: singleSource(verilog, ports.name), wiring };
}
