import type { Failure, BenchTest } from '../../bench/outcome.js';
import type { Nested } from '../../controller/calyx/data.js';
import type { CoverageReport } from '../../vectors/coverage-report.js';
import type { Reference } from '../../vectors/reference.js';
import type { Proof } from '../prove/prove.js';

// Results are plain JSON. Values are decimal strings, since a resource may be wider than a number is exact.

export interface WindowCycle {
  readonly cycle: number;
  /** Each is absent in an ordinary cycle. */
  readonly rst?: true;
  readonly en?: false;
  readonly inputs: Readonly<Record<string, 0 | 1>>;
  /** The inputs of more than one bit. */
  readonly wideInputs?: Readonly<Record<string, string>>;
  /** The inputs that a dump has as x or z, `rst` and `en` among them: `x`, or such as `0b1x0x`. They were driven 0. */
  readonly unknownInputs?: Readonly<Record<string, string>>;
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
  /** `file` where only a vector file disagrees with the board. */
  readonly against: 'reference' | 'file';
  /** The half of a closed loop that is at fault. It is unknown if a resource differs from a vector file alone. */
  readonly half?: 'controller' | 'datapath';
  /** Set if the reference said nothing of this output. */
  readonly fileAlone?: true;
  /** The vector's file and line, where it has expected values. */
  readonly at?: string;
  /** Those active in the reference. */
  readonly rows: readonly string[];
  readonly window: readonly WindowCycle[];
  readonly cause?: Cause;
}

/** A signal in the first cycle of a difference. Wide values are in hex, and one with an x is in binary. */
export interface WrongSignal {
  /** Its path from the top module. */
  readonly signal: string;
  readonly cycle: number;
  readonly expected: string;
  readonly actual: string;
}

/** Why a mismatch came about, as a replay on the host shows. What cannot be known is left out. */
export interface Cause extends Partial<WrongSignal> {
  readonly stage?: 'design' | 'synthesis' | 'board';
  /** Set if `stage` is `design` and no simulator ran the source, so that only Yosys's reading of it agreed. */
  readonly unsimulated?: true;
  /** Set if `cycle` lies in an earlier run than the mismatch. */
  readonly run?: number;
  /** The time of that cycle in the dump. */
  readonly time?: string;
  /** The one line that assigns `signal`, or else its declaration. */
  readonly at?: string;
  /** The lines of that file which assign it, if there are several. */
  readonly lines?: readonly number[];
  /** The first signals by which the difference went from `signal` to the output. */
  readonly trail?: readonly WrongSignal[];
  /** Registers and memories that feed `signal`, which the reference lacks. One of them may have been wrong before it. */
  readonly unseen?: readonly string[];
  /** In place of `signal`: what feeds the wrong bits, by its last change. One that never changed has no `cycle`. */
  readonly feeds?: readonly {
    readonly signal: string;
    readonly value: string;
    readonly cycle?: number;
    readonly at?: string;
  }[];
  /** Each says where and how a simulator and synthesis read the source differently, and what to write. */
  readonly habits?: readonly string[];
  /** Those of the run's warnings that can concern the wrong output. */
  readonly warnings?: readonly string[];
  /** Why the search ended early. */
  readonly incomplete?: string;
}

export interface SoakBlock {
  readonly block: number;
  readonly firstCycle: number;
  readonly cycles: number;
}

/** What the run of a Calyx program adds. All but `problem` are there once it is done. */
interface ProgramFindings {
  /** From `go` to `done`, as Calyx counts them. */
  readonly programCycles?: number;
  /** The result file's count, where it has one. It is not held against the program. */
  readonly expectedCycles?: number;
  /** As in Calyx's result files. An integer of more than 53 bits is a bigint. */
  readonly memories?: Readonly<Record<string, Nested>>;
  /** With the result file. */
  readonly wordsCompared?: number;
  /** A sentence on a `mismatch` that is no wrong cycle: a wrong word, a conflict, or no end. */
  readonly problem?: string;
}

/** What a pass reached. Each place is `FILE:LINE`. */
export interface AssertionReport {
  /** How many assertions the design has, counting each instance. */
  readonly checked: number;
  /** Those of which some instance was never enabled. */
  readonly neverEnabled: readonly string[];
  readonly covers: readonly { readonly at: string; readonly hit: boolean }[];
}

/** What a stimulus showed. */
export interface Findings extends ProgramFindings {
  /** `failed` says that an assertion failed, or that the user's bench did in its simulator and so nothing ran on a board. */
  readonly result: 'pass' | 'mismatch' | 'failed' | 'error';
  readonly failure?: Failure;
  /** The tests of a cocotb module. */
  readonly tests?: readonly BenchTest[];
  /** Those that were run and judged, a wrong one included. */
  readonly cycles: number;
  /** Those of `cycles` in which an output bit was compared or an assertion checked. All of them where absent. */
  readonly checkedCycles?: number;
  /** How many of a pass's `cycles` crossed a long wait at the board's clock, and were compared by signature. */
  readonly heldCycles?: number;
  readonly mismatch?: Mismatch;
  /** The block of a soak, or the hold, whose signature was wrong, where running it again did not show the same fault. */
  readonly intermittent?: SoakBlock;
  /** What went wrong with the rig. Beside a mismatch, it struck after that was seen. */
  readonly error?: string;
  readonly assertions?: AssertionReport;
  /** The vectors that a soak of assertions drew. Those that met the assumptions became `cycles`. */
  readonly clocks?: number;
  /** The final signature of a soak that passed. */
  readonly signature?: string;
  /** The outputs of a pass, or a program's memories, for which no value was ever expected. */
  readonly unchecked?: readonly string[];
  /** The outputs of a pass that have bits which were never compared. */
  readonly partlyChecked?: readonly string[];
  /** The outputs of a pass that were compared in very few cycles. */
  readonly rarelyChecked?: readonly string[];
  /** Only a spec has any, and not in a soak. */
  readonly coverage?: CoverageReport;
}

export interface Verdict extends Findings {
  readonly checkedCycles: number;
  /** Each was also given to `onProgress`, after `warning: `. A `RunResult` has those of its build too. */
  readonly warnings: readonly string[];
  readonly target: 'virtual' | 'serial';
  /** What the board was compared with. */
  readonly reference?: Reference['kind'] | 'assertions';
  /** Says where the signals inside the design in a VCD come from, and whether the board bore them out. */
  readonly replay?: string;
  /** Set if a datapath was in the loop. */
  readonly closedLoop?: true;
  readonly stimulus: {
    readonly kind: 'vectors' | 'random' | 'directed' | 'soak' | 'given' | 'program' | 'bench';
    readonly file?: string;
    readonly seed?: number;
  };
  /** Simulated time on the virtual board, and wall time on a real one. */
  readonly boardSeconds: number;
  /** Requests that had to be sent again. */
  readonly retries: number;
  /** Set if `check` could not prove the spec free of hazards. The run watched for them. */
  readonly unproven?: true;
  /** The outcome of the search for a proof, if there was one. Its counterexample is the first run of the stimulus. */
  readonly proof?: Proof['result'];
}

export interface RunResult extends Verdict {
  readonly name: string;
  readonly board: string;
  /** Empty if a bench failed, since nothing was built. */
  readonly buildId: string;
  /** What the design ran at. The chip's own oscillator is only near it. */
  readonly clockMHz: number;
  readonly port?: string;
  /** A command that repeats a mismatch, where the spec and the stimulus can be named in one. */
  readonly repeat?: string;
}
