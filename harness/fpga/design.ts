import type { Ports } from '../vectors/ports.js';

/** The module under test. */
export interface Design {
  readonly ports: Ports;
  readonly verilog: string;
  /** Where the Verilog is a user's own: its file. */
  readonly file?: string;
}

/** What the tools call the design's file, whatever its user does. */
export const DESIGN_FILE = 'design.v';

/** The Yosys command that reads the design. Left alone, it would take a module with no body for a library cell. */
export function readCommand({ file }: Design): string {
  return `read_verilog -noblackbox ${file?.toLowerCase().endsWith('.sv') ? '-sv ' : ''}${DESIGN_FILE}`;
}
