import type { CoverageReport } from '../../controller/coverage/report.js';

// Results are plain JSON. Values are decimal strings, since a resource may be wider than a number is exact.

export interface WindowCycle {
  readonly cycle: number;
  readonly inputs: Readonly<Record<string, 0 | 1>>;
  readonly expected: Readonly<Record<string, string>>;
  readonly actual: Readonly<Record<string, string>>;
  readonly rows: readonly string[];
}

/** The first wrong cycle, and the first wrong resource in it. */
export interface Mismatch {
  /** Counts from the last reset. */
  readonly cycle: number;
  /** Which of the stimulus's runs, from 0. */
  readonly run: number;
  readonly resource: string;
  readonly expected: string;
  readonly actual: string;
  readonly expectedOp?: string;
  readonly actualOp?: string;
  /** `file` where the board agreed with the reference, and a vector file expected something else. */
  readonly against: 'reference' | 'file';
  /** The vector's file and line, where it has expected values. */
  readonly at?: string;
  /** Those active in the reference. */
  readonly rows: readonly string[];
  readonly window: readonly WindowCycle[];
}

export interface SoakBlock {
  readonly block: number;
  readonly firstCycle: number;
  readonly cycles: number;
}

/** What a stimulus showed. */
export interface Findings {
  readonly result: 'pass' | 'mismatch' | 'error';
  /** Those compared, a wrong one included. */
  readonly cycles: number;
  readonly mismatch?: Mismatch;
  /** The block of a soak whose signature was wrong, where running it again did not show the same fault. */
  readonly intermittent?: SoakBlock;
  /** What went wrong with the rig. Beside a mismatch, it struck after that was seen. */
  readonly error?: string;
  /** Of a soak that passed. */
  readonly signature?: string;
  /** A soak has none. */
  readonly coverage?: CoverageReport;
}

export interface Verdict extends Findings {
  readonly target: 'virtual' | 'serial';
  readonly stimulus: {
    readonly kind: 'vectors' | 'random' | 'directed' | 'soak' | 'given';
    readonly file?: string;
    readonly seed?: number;
  };
  /** Simulated time on the virtual board, and wall time on a real one. */
  readonly boardSeconds: number;
  /** Requests that had to be sent again. */
  readonly retries: number;
  /** Where `check` could not prove the spec free of hazards. The run watched for them. */
  readonly unproven?: true;
}

export interface RunResult extends Verdict {
  readonly name: string;
  readonly board: string;
  readonly buildId: string;
  readonly port?: string;
  /** A command that repeats a mismatch, where the spec and the stimulus can be named in one. */
  readonly repeat?: string;
}
