import type { Position } from '../common/errors.js';
import type { Ports } from '../vectors/ports.js';

export const HARD_BLOCKS = ['dsp', 'spram'] as const;
export type HardBlock = (typeof HARD_BLOCKS)[number];

/** All that Yosys needs to read a module. */
export interface Sources {
  readonly top: string;
  /** The text of every file that is read, by the path that Yosys knows it by. */
  readonly files: Readonly<Record<string, string>>;
  /** The Yosys commands that read them. */
  readonly read: string;
  /** The hard blocks that synthesis may infer. */
  readonly blocks?: readonly HardBlock[];
}

/** Some bits of one of a module's ports. */
export interface Pin {
  readonly port: string;
  /** Counts from the port's lowest bit. */
  readonly offset: number;
  readonly width: number;
  readonly inverted: boolean;
  /** Set on a clock whose stimulus is one of `CLOCK_OPS`, of which the wrapper makes its levels. */
  readonly isWaveform?: boolean;
  /** Set on an input that is one of several resets: the level at which it acts. */
  readonly resetsAt?: 0 | 1;
}

/** The chip's clocks in a cycle of the design, beside the one in which its outputs are sampled. */
export interface CycleShape {
  /** One before it, in which asynchronous resets act. */
  readonly lead: 0 | 1;
  /** Those after it, in which the edges of gated and divided clocks pass through the design. */
  readonly trail: number;
}

export const ONE_CLOCK: CycleShape = { lead: 0, trail: 0 };

/**
 * The pins at which stimulus and trace meet the module. A module need have none of `clk`, `rst` and `en`. Without
 * `clk`, any clocks that it has are among the inputs.
 */
export interface Wiring {
  readonly clk?: Pin;
  readonly rst?: Pin;
  readonly en?: Pin;
  /** In the order of `Ports.inputs` and `Ports.outputs`. */
  readonly inputs: readonly Pin[];
  readonly outputs: readonly Pin[];
  /** `ONE_CLOCK` where absent. */
  readonly cycle?: CycleShape;
}

export const CHECK_KINDS = ['assert', 'assume', 'cover'] as const;

/** An assertion, an assumption or a cover, once for each instance. */
export interface Check {
  readonly kind: (typeof CHECK_KINDS)[number];
  readonly at: Position;
  /** Its line of the source. */
  readonly text: string;
  readonly isAlwaysEnabled: boolean;
}

/** A module with its assertions, each as a cell that synthesis keeps. */
export interface Checks {
  readonly sources: Sources;
  /** In the order of those cells. */
  readonly list: readonly Check[];
  /** The places of those that could not be kept, and of the assumptions among them. */
  readonly unchecked: readonly Position[];
  readonly lostAssumptions: readonly Position[];
}

/** A design under test (DUT), whoever wrote it. */
export interface Dut {
  readonly ports: Ports;
  readonly sources: Sources;
  readonly wiring: Wiring;
  /** Set if the design has block RAM that no reset is known to restore, so that only configuring the FPGA does. */
  readonly needsConfiguration?: boolean;
  /** The number of flip-flops, if it is known before synthesis. */
  readonly flipFlops?: number;
  /** Set if the design is known to have nothing that could become block RAM. */
  readonly hasNoMemory?: boolean;
  /** What goes onto a board in place of `sources`, if it has assertions that can be checked. */
  readonly checks?: Checks;
  /** Set if the host is to be able to read all its state from a board. Only a design with `checks` can have it. */
  readonly showsState?: boolean;
  /** The datapath that a controller is tested in the loop with. */
  readonly datapath?: Datapath;
}

/** Its ports have the spec's names where they are wired to the controller. */
export interface Datapath extends Dut {
  /** The ports of controller and datapath together. The outputs are the controller's, and then the datapath's. */
  readonly whole: Ports;
  /** The file and line of the module's declaration. */
  readonly at: Position;
}

/** What stimulus and traces see. */
export const outerPorts = ({ ports, datapath }: Dut): Ports => datapath?.whole ?? ports;

export const cycleShapeOf = ({ wiring, datapath }: Dut): CycleShape => ({
  lead: wiring.cycle?.lead || datapath?.wiring.cycle?.lead || 0,
  trail: wiring.cycle?.trail ?? 0,
});

const DESIGN_FILE = 'design.v';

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
