import type { Drive } from '../vectors/machine.js';
import type { Stimulus, Vector } from '../vectors/vector.js';
import { MAX_COUNT } from './link/protocol.js';

/** A design runs on a target: a board behind its link, or its netlist on the host. Comparisons know only this. */
export interface Target {
  /** `virtual` is a simulation, of a board or of a netlist. */
  readonly kind: 'virtual' | 'serial';
  /** For messages: the port's path or address, or what is simulated. */
  readonly name: string;
  /** The time on its own clock, and the requests that had to be sent again, since it was opened. */
  readonly effort: { readonly seconds: number; readonly retries: number };
  /** Gives the design its initial values, and then a cycle for each vector. No `hold` may exceed `BLOCK_CYCLES`. */
  play(stimulus: Stimulus): AsyncIterable<SteppedCycles>;
  /** Runs the design from reset on the random vectors of a seed, with a checkpoint at each of `stops`. */
  soak(seed: number, stops: Iterable<number>): AsyncIterable<Checkpoint>;
  /** Goes on from the present state with the vectors of a soak from number `from` on. The signature starts afresh. */
  resumeSoak(seed: number, from: number, stops: Iterable<number>): AsyncIterable<Checkpoint>;
  /** Goes on from the present state with a cycle for each drive, and gives their outputs. */
  resume(drives: readonly Drive[]): Promise<bigint[]>;
  /** Gives one cycle of reset. With `clears`, the design gets its initial values first. */
  reset(clears: boolean): Promise<void>;
  /** Goes on from the present state for so many cycles, and gives the outputs after them under the same inputs. */
  step(drive: Drive, cycles: number): Promise<bigint>;
  /** Gives its RAMs their initial contents again. A board that must not be programmed cannot. */
  configure?(): Promise<void> | void;
  close(): Promise<void>;
}

export interface SteppedCycles {
  readonly vectors: readonly Vector[];
  /** The output word for each vector. */
  readonly words: readonly bigint[];
  /** In place of vectors: the cycles of the last one's `hold`, and their signature. */
  readonly held?: { readonly inputs: bigint; readonly cycles: number; readonly signature: bigint };
}

/** The signature after the first `cycles` cycles. */
export interface Checkpoint {
  readonly cycles: number;
  readonly signature: bigint;
}

/** How many cycles a target runs without a pause, before it gives its signature. */
export const BLOCK_CYCLES = MAX_COUNT;

/** Every `stride`th cycle count after `from`, and `to`. */
export function* strides(from: number, to: number, stride = BLOCK_CYCLES): Generator<number> {
  for (let cycles = from; cycles < to; cycles += stride) yield Math.min(cycles + stride, to);
}
