import type { BenchOptions } from '../../bench/options.js';
import type { RigOptions } from '../../board/serial/options.js';
import { InputError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Ports } from '../../vectors/ports.js';
import type { Stimulus } from '../../vectors/vector.js';
import type { BuildOptions } from '../build.js';
import type { Model } from './model.js';
import type { Plan, TraceOptions } from './plan.js';
import type { ProgramSettings } from './program/plan.js';

/** The flags of `mtrom run`. With no stimulus among them, the vectors are directed ones. */
export interface RunSettings
  extends BuildOptions, BenchOptions, RigOptions, TraceOptions, ProgramSettings, TaskOptions {
  /** A CSV or VCD file, the vectors themselves, or a function that makes them once the ports are known. */
  readonly vectors?: string | Stimulus | ((ports: Ports) => Stimulus);
  /** For a Verilog file or a datapath: a model, or the file whose default export is one. */
  readonly model?: string | Model;
  /** False leaves out the search for a proof, which a module beside a spec gets where no stimulus is given. */
  readonly prove?: boolean;
  /** False leaves out the search for the cause of a mismatch. */
  readonly cause?: boolean;
  /** How many random cycles to run, or the most that a Calyx program may take. */
  readonly cycles?: number;
  readonly seed?: number;
  readonly soak?: boolean;
  /** How long to soak, in seconds of wall time. */
  readonly duration?: number;
}

export const DEFAULT_SEED = 1;

export const NO_SOAK_IN_LOOP =
  "A soak brings back only signatures, and the reference needs each cycle's status from a datapath. Use cycles in its place.";

export function choosePlan(options: RunSettings): Plan {
  const { vectors, cycles, seed = DEFAULT_SEED, duration, soak = duration !== undefined, trace } = options;
  const refuse = (message: string): never => {
    throw new InputError(message);
  };
  if (cycles !== undefined && !(Number.isSafeInteger(cycles) && cycles >= 1)) {
    refuse(`The cycles must be a whole number of at least 1, not ${cycles}.`);
  }
  if (!(Number.isSafeInteger(seed) && seed >= 0)) refuse(`The seed must be a whole number, not ${seed}.`);
  if (duration !== undefined && !(soak && duration > 0)) refuse('A duration must be above 0, and is for a soak.');

  if (vectors !== undefined) {
    if (soak) refuse('A soak makes its own stimulus on the board. Give --vectors or --soak, not both.');
    if (cycles !== undefined) refuse('Give --vectors or --cycles, not both.');
    return typeof vectors === 'string' ? { kind: 'vectors', file: vectors } : { kind: 'given', stimulus: vectors };
  }
  if (!soak) return cycles === undefined ? { kind: 'directed', seed } : { kind: 'random', seed, cycles };
  if (trace !== undefined) {
    refuse('A soak brings back signatures and no trace. Without --soak, --cycles and --seed stream the same vectors.');
  }
  return { kind: 'soak', seed, cycles, seconds: duration };
}
