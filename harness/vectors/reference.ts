import type { CoverageReport } from './coverage-report.js';
import type { Ports } from './ports.js';
import type { Vector } from './vector.js';

/** A named part of a reference's state, such as a row of the ROM, that reports and waveforms show while it is active. */
export interface RowLabel {
  /** Its place in `Reference.rows`. */
  readonly index: number;
  readonly name: string;
}

export interface Prediction {
  readonly outputs: bigint;
  /** The bits of `outputs` that are predicted. All of them where absent. */
  readonly mask?: bigint;
  readonly rows: readonly RowLabel[];
}

/** What a board is compared with. */
export interface Reference {
  /** A `file` predicts nothing: the vectors' expected values are all there is. */
  readonly kind: 'spec' | 'model' | 'file';
  readonly ports: Ports;
  readonly rows: readonly RowLabel[];
  /** Set if the spec may have a hazard. `predict` throws at one. */
  readonly unproven?: true;
  /** Set on a `file` if the module's assertions can judge any stimulus. */
  readonly hasAssertions?: boolean;
  /** In a closed loop, these outputs come from the datapath, and not from the controller. */
  readonly datapath?: { readonly outputs: readonly string[]; readonly hasModel: boolean };
  /**
   * Gives the outputs of the next cycles, with a reset before each `first` one. It takes many at a time, since a model
   * is in another process. A closed loop follows the status in `boardOutputs`.
   */
  predict(vectors: readonly Vector[], boardOutputs?: readonly bigint[]): Prediction[] | Promise<Prediction[]>;
  /** Gives the outputs of so many cycles with the same inputs. A reference whose stimulus has holds must have it. */
  hold?(inputs: bigint, cycles: number): readonly Prediction[];
  /** The stimulus to use where none is given. Only this has vectors with a `hold`. */
  defaultStimulus(seed: number): Iterable<readonly Vector[]>;
  coverage?(): CoverageCollector;
  /** A quicker way through a soak than `predict`. */
  fastSoak?(seed: number): Promise<SoakReference>;
}

export interface CoverageCollector {
  /** Records one cycle. The cycles of a vector's `hold` go to `hold`, once the board has got them right. */
  observe(vector: Vector, boardOutputs?: bigint): void;
  hold(inputs: bigint, cycles: number): void;
  report(): CoverageReport;
}

export interface SoakCycle {
  readonly inputs: bigint;
  readonly word: bigint;
  readonly rows: readonly RowLabel[];
}

/** A reference under the seeded generator, from cycle 0 on. */
export interface SoakReference {
  /** How many cycles it has run. */
  readonly cycle: number;
  readonly signature: bigint;
  advance(cycles: number): void | Promise<void>;
  step(): SoakCycle | Promise<SoakCycle>;
  /** Gives a function that brings it back to the present cycle. */
  save(): () => void | Promise<void>;
}
