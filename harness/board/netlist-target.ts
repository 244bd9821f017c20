import { setImmediate } from 'node:timers/promises';
import type { Circuit } from '../fpga/circuit.js';
import { CompiledSimulator } from '../fpga/simulator/compiled.js';
import type { Drive } from '../vectors/machine.js';
import { drawForEver } from '../vectors/random.js';
import { fold } from '../vectors/signature.js';
import type { Stimulus, Vector } from '../vectors/vector.js';
import type { Target, SteppedCycles, Checkpoint } from './target.js';

const CONTROLS = ['step', 'clear', 'rst', 'en'];
const ASCII_ZERO = 48;
const RESET: Drive = { inputs: 0n, rst: true, en: false };

/** A design's synthesised netlist, simulated on the host with no shell, no placing and no link. */
export class NetlistTarget implements Target {
  readonly kind = 'virtual';
  readonly name = 'the netlist';
  readonly effort = { seconds: 0, retries: 0 };
  private readonly digits: Buffer;

  /** `circuit` has the ports that `pausable` gives. */
  static async load(circuit: Circuit): Promise<NetlistTarget> {
    const driven = [...CONTROLS, 'inputs'].flatMap((port) => circuit.inputs.get(port)!);
    const watched = circuit.outputs.get('outputs')!.toReversed();
    return new NetlistTarget(
      await CompiledSimulator.load(circuit, driven, watched),
      driven.length - CONTROLS.length,
      watched.length,
    );
  }

  private constructor(
    private readonly simulator: CompiledSimulator,
    private readonly inputBits: number,
    outputBits: number,
  ) {
    this.digits = Buffer.alloc(outputBits);
    this.configure();
  }

  /** Gives the RAMs their initial contents too, as programming a board does. */
  configure(): void {
    this.simulator.configure();
    this.simulator.wakeRams();
  }

  /** Gives the outputs under `drive`, and then a clock edge, unless `edge` withholds it or makes it clear the design. */
  clock({ inputs, rst = false, en = true }: Drive, edge: 'step' | 'withheld' | 'clear' = 'step'): bigint {
    const { digits, inputBits, simulator } = this;
    const { driven, watched } = simulator;
    const text = inputs.toString(2);
    driven.set([+(edge !== 'withheld'), +(edge === 'clear'), +rst, +en]);
    for (let bit = 0; bit < inputBits; bit++) driven[CONTROLS.length + bit] = +(text[text.length - 1 - bit] === '1');
    simulator.run(1);
    for (let bit = 0; bit < digits.length; bit++) digits[bit] = ASCII_ZERO + watched[bit]!;
    return BigInt(`0b0${digits.toString('latin1')}`);
  }

  async *play(stimulus: Stimulus): AsyncGenerator<SteppedCycles> {
    this.clock(RESET, 'clear');
    for await (const batch of stimulus) {
      let [vectors, words]: [Vector[], bigint[]] = [[], []];
      for (const vector of batch) {
        const { first, powerOn, inputs, hold: cycles } = vector;
        if (first && !powerOn) this.clock(RESET);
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
    const vectors = drawForEver(this.inputBits, seed);
    let [cycles, signature] = [0, 0n];
    for (const stop of stops) {
      for (; cycles < stop; cycles++) signature = fold(signature, this.clock(vectors.next().value));
      yield await setImmediate({ cycles, signature });
    }
  }

  reset(clears: boolean): Promise<void> {
    if (clears) this.clock(RESET, 'clear');
    return Promise.resolve(void this.clock(RESET));
  }

  step(drive: Drive, cycles: number): Promise<bigint> {
    for (let left = cycles; left > 0; left--) this.clock(drive);
    return Promise.resolve(this.clock(drive, 'withheld'));
  }

  async close(): Promise<void> {}
}
