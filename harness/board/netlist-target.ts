import { setImmediate } from 'node:timers/promises';
import type { Net } from '../fpga/circuit.js';
import type { DutCircuit } from '../fpga/dut-circuit.js';
import type { CycleShape } from '../fpga/dut.js';
import { WRAPPER_CONTROLS as CONTROLS } from '../fpga/pausable.js';
import { CompiledSimulator } from '../fpga/simulator/compiled.js';
import type { Drive } from '../vectors/machine.js';
import { drawInputs } from '../vectors/random.js';
import { fold } from '../vectors/signature.js';
import type { Stimulus, Vector } from '../vectors/vector.js';
import type { Target, SteppedCycles, Checkpoint } from './target.js';

const ASCII_ZERO = 48;
const RESET: Drive = { inputs: 0n, rst: true, en: false };

type Edge = 'step' | 'withheld' | 'clear';

/** The nets that a simulator of a DUT is to drive, and those that it is to watch. */
export const listPortNets = ({ inputs, outputs }: DutCircuit): [Net[], Net[]] => [
  [...CONTROLS, 'inputs'].flatMap((port) => inputs.get(port)!),
  outputs.get('outputs')!.toReversed(),
];

/** A design's synthesised netlist, simulated on the host with no shell, no placing and no link. */
export class NetlistTarget implements Target {
  readonly kind = 'virtual';
  readonly name = 'the netlist';
  readonly effort = { seconds: 0, retries: 0 };
  /** The outputs from the highest bit down, as levels and as text. */
  private readonly sampled: Buffer;
  private readonly digits: Buffer;
  private readonly cycle: CycleShape;
  private readonly inputBits: number;
  private inputs: bigint | undefined;
  private hasStarted = false;

  /** `circuit` has the ports that `pausable` gives. */
  static async load(circuit: DutCircuit): Promise<NetlistTarget> {
    return new NetlistTarget(await CompiledSimulator.load(circuit, ...listPortNets(circuit)), circuit);
  }

  /** `simulator` has the nets of `listPortNets`. */
  constructor(
    private readonly simulator: Pick<CompiledSimulator, 'driven' | 'watched' | 'configure' | 'wakeRams' | 'run'>,
    { inputs, outputs, cycle }: DutCircuit,
  ) {
    [this.cycle, this.inputBits] = [cycle, inputs.get('inputs')!.length];
    this.sampled = Buffer.alloc(outputs.get('outputs')!.length);
    this.digits = Buffer.from(this.sampled);
    this.configure();
  }

  /** Gives the RAMs their initial contents too, as programming a board does. */
  configure(): void {
    this.simulator.configure();
    this.simulator.wakeRams();
  }

  /** Gives the outputs under `drive`, and then a clock edge, unless `edge` withholds it or makes it clear the design. */
  clock(drive: Drive, edge: Edge = 'step'): bigint {
    this.advance(drive, edge);
    return this.outputs;
  }

  /** Runs a cycle as `clock` does, but leaves the conversion of its outputs until `outputs` is read. */
  advance({ inputs, rst = false, en = true }: Drive, edge: Edge = 'step'): void {
    const { inputBits, simulator } = this;
    const { driven, watched } = simulator;
    if (inputs !== this.inputs) {
      const text = (this.inputs = inputs).toString(2).padStart(inputBits, '0');
      for (let bit = 0; bit < inputBits; bit++)
        driven[CONTROLS.length + bit] = text.charCodeAt(text.length - 1 - bit) & 1;
    }
    const run = (lead: boolean, step: boolean): void => {
      driven.set([+lead, +step, +(step && edge === 'clear'), +rst, +en]);
      simulator.run(1);
    };
    if (this.cycle.lead) run(true, false);
    run(false, edge !== 'withheld');
    watched.copy(this.sampled);
    // On a board, too, some clocks pass after a clear.
    for (let left = edge === 'clear' ? 1 : this.cycle.trail; left > 0; left--) run(false, false);
  }

  /** Those of the last cycle. */
  get outputs(): bigint {
    const { digits, sampled } = this;
    for (let bit = 0; bit < digits.length; bit++) digits[bit] = ASCII_ZERO + sampled[bit]!;
    return BigInt(`0b0${digits.toString('latin1')}`);
  }

  /** Gives what comes before a vector: the initial values before the first of all, and a reset before a run's first. */
  prepare({ first, powerOn }: Pick<Vector, 'first' | 'powerOn'>): void {
    if (!this.hasStarted) this.clock(RESET, 'clear');
    this.hasStarted = true;
    if (first && !powerOn) this.clock(RESET);
  }

  async *play(stimulus: Stimulus): AsyncGenerator<SteppedCycles> {
    this.hasStarted = false;
    for await (const batch of stimulus) {
      let [vectors, words]: [Vector[], bigint[]] = [[], []];
      for (const vector of batch) {
        const { inputs, hold: cycles } = vector;
        this.prepare(vector);
        vectors.push(vector);
        words.push(this.clock(vector));
        if (!cycles) continue;
        yield { vectors, words };
        [vectors, words] = [[], []];
        let signature = 0n;
        for (let left = cycles; left > 0; left--) signature = fold(signature, this.clock({ inputs }));
        yield { vectors: [], words: [], held: { inputs, cycles, signature } };
      }
      if (vectors.length > 0) yield { vectors, words };
      // A signal gets through only between turns of the event loop.
      await setImmediate();
    }
  }

  async *soak(seed: number, stops: Iterable<number>): AsyncGenerator<Checkpoint> {
    await this.reset(true);
    yield* this.resumeSoak(seed, 0, stops);
  }

  async *resumeSoak(seed: number, from: number, stops: Iterable<number>): AsyncGenerator<Checkpoint> {
    const draw = drawInputs(this.inputBits, seed, from);
    let [cycles, signature] = [from, 0n];
    for (const stop of stops) {
      for (; cycles < stop; cycles++) signature = fold(signature, this.clock({ inputs: draw() }));
      yield await setImmediate({ cycles, signature });
    }
  }

  resume(drives: readonly Drive[]): Promise<bigint[]> {
    return Promise.resolve(drives.map((drive) => this.clock(drive)));
  }

  reset(clears: boolean): Promise<void> {
    if (clears) this.clock(RESET, 'clear');
    return Promise.resolve(void this.clock(RESET));
  }

  step(drive: Drive, cycles: number): Promise<bigint> {
    for (let left = cycles; left > 0; left--) this.advance(drive);
    return Promise.resolve(this.clock(drive, 'withheld'));
  }

  async close(): Promise<void> {}
}
