import { once } from 'node:events';
import { SerialPortStream } from '@serialport/stream';
import { InputError, RigError } from '../../common/errors.js';
import { buildCircuit } from '../../fpga/ice40/build-circuit.js';
import { RAM_WAKES_AFTER_SECONDS } from '../../fpga/ice40/cells/block-ram.js';
import { splitClockSource } from '../../fpga/ice40/clock-split.js';
import { readModule } from '../../fpga/netlist.js';
import { MAX_CLOCKS } from '../../fpga/simulator/compile.js';
import { CompiledSimulator } from '../../fpga/simulator/compiled.js';
import { partition } from '../../fpga/simulator/partition.js';
import type { Connection } from '../link/connection.js';
import { Bridge, type BridgeOptions, type Direction } from './bridge.js';
import { BoardClock } from './clock.js';
import { VirtualPort } from './port.js';

export type { BridgeOptions, Tamper } from './bridge.js';

export interface VirtualDesign {
  /** From `nextpnr-ice40 --write`, with the ports `rx` and `tx`. */
  readonly netlistFile: string;
  /** At the `clk` pin. */
  readonly clockHz: number;
  /** The fraction by which the chip's own oscillator is fast. */
  readonly oscillatorError?: number;
  readonly baud: number;
}

const NAME = 'the virtual board';
/** Far enough off that a shell which counted on its oscillator would be silent. */
const OSCILLATOR_ERROR = 0.07;
/** Clocks to simulate before yielding to the event loop, so that Ctrl-C gets through. */
const CLOCKS_PER_TURN = 16 * MAX_CLOCKS;

/** An FPGA that runs a routed netlist, behind a USB bridge. It knows nothing of the protocol on its two pins. */
export class VirtualBoard {
  readonly clock: BoardClock;
  private readonly bridge: Bridge;
  private readonly stateBefore: Buffer;
  private port: VirtualPort | undefined;
  private ramsWakeAt = 0;

  static async load(design: VirtualDesign): Promise<VirtualBoard> {
    const { netlistFile, oscillatorError = OSCILLATOR_ERROR } = design;
    const { logic, clockHz } = splitClockSource(await readModule(netlistFile), design.clockHz, oscillatorError);
    const circuit = buildCircuit(logic);
    const [rx, tx] = [circuit.inputs.get('rx'), circuit.outputs.get('tx')];
    if (rx?.length !== 1 || tx?.length !== 1) throw new InputError(`${NAME} needs a design with the pins rx and tx`);
    return new VirtualBoard(clockHz, design.baud, await CompiledSimulator.load(circuit, rx, tx, partition(circuit)));
  }

  private constructor(
    /** What the logic runs at. */
    readonly clockHz: number,
    private readonly baud: number,
    private readonly chip: CompiledSimulator,
  ) {
    this.clock = new BoardClock(clockHz, (until) => this.advance(until));
    this.bridge = new Bridge(clockHz, baud);
    this.stateBefore = Buffer.alloc(chip.state.length);
    this.powerCycle();
  }

  /** Bytes lost to a full buffer in the bridge. */
  get dropped(): number {
    return this.bridge.dropped;
  }

  /** Opens the port. The FPGA and the bridge's buffers are as the last host left them. */
  async connect(options: BridgeOptions = {}): Promise<Connection> {
    if (this.port?.isOpen) throw new RigError(`${NAME} is in use`);
    this.bridge.options = options;
    const settings = { path: NAME, baudRate: this.baud };
    const port = new VirtualPort(settings, (bytes) => {
      for (const byte of bytes) this.bridge.transfer('toBoard', byte, this.clock.clocks);
    });
    this.port = port;
    const binding = { list: () => Promise.resolve([]), open: () => Promise.resolve(port) };
    const stream = new SerialPortStream({ ...settings, binding });
    await once(stream, 'open');
    const close = (): Promise<void> => new Promise((resolve) => stream.close(() => resolve()));
    return { target: 'virtual', name: NAME, stream, clock: this.clock, close };
  }

  /** Reconfigures the FPGA. The bridge and the host do not notice. */
  powerCycle(): void {
    this.chip.configure();
    this.ramsWakeAt = this.clock.clocks + Math.ceil(RAM_WAKES_AFTER_SECONDS * this.clockHz);
  }

  unplug(): void {
    this.port?.fail(new Error(`${NAME} was unplugged`));
    this.port = undefined;
    this.bridge.clear();
    this.powerCycle();
  }

  /** Puts spurious bytes into one of the bridge's buffers. */
  inject(direction: Direction, bytes: Uint8Array): void {
    for (const byte of bytes) this.bridge.enqueue(direction, byte, this.clock.clocks);
  }

  private advance(until: number): void {
    const { bridge, clock, port } = this;
    const due = (): number => (port?.isOpen ? bridge.due : Infinity);
    const turnEnds = clock.clocks + CLOCKS_PER_TURN;
    while (clock.clocks < Math.min(until, due(), turnEnds)) {
      const ramsAsleep = clock.clocks < this.ramsWakeAt;
      const left = Math.min(until, due(), ramsAsleep ? this.ramsWakeAt : Infinity) - clock.clocks;
      // No longer than the latency, so that a reply which starts in this stretch is not due before its end.
      const clocks = Math.min(left, MAX_CLOCKS, bridge.latency);
      const changed = this.simulate(clocks);
      // With the state unchanged and both lines idle, every later stretch is the same: skip to the next event.
      clock.clocks += changed || left === Infinity ? clocks : left - (left % clocks);
      if (ramsAsleep && clock.clocks >= this.ramsWakeAt) this.chip.wakeRams();
    }
    if (clock.clocks >= due()) port?.deliver(bridge.takeReplies());
  }

  /** Returns whether the state or either line changed. */
  private simulate(clocks: number): boolean {
    const { bridge, chip } = this;
    const wasIdle = bridge.idle;
    if (wasIdle) chip.state.copy(this.stateBefore);
    bridge.drive(chip.driven, clocks);
    chip.run(clocks);
    bridge.sample(chip.watched, clocks, this.clock.clocks);
    if (!wasIdle || !bridge.idle || !chip.state.equals(this.stateBefore)) return true;
    return chip.watched.subarray(0, clocks).includes(chip.watched[0]! ^ 1);
  }
}

export async function openVirtualBoard(design: VirtualDesign, options?: BridgeOptions): Promise<Connection> {
  return (await VirtualBoard.load(design)).connect(options);
}
