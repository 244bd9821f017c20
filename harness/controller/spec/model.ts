import type { Position } from '../../common/errors.js';
import type { Condition } from './condition.js';
import type { SpecPorts } from './ports.js';

export interface Word {
  readonly value: bigint;
  /** All bits of the resources that it names. Naming one with the value 0 still claims it. */
  readonly claims: bigint;
}

export const EMPTY_WORD: Word = { value: 0n, claims: 0n };

export interface Row {
  /** Its place in `Spec.rows`. */
  readonly index: number;
  /** For messages and waveforms: unique, but any text. */
  readonly name: string;
  readonly word: Word;
  readonly at: Position;
}

export type Steps = readonly Step[];

/** A `cycles`, `repeat` or `dii` that would take more flip-flops than this is a counter, where it can be. */
export const MAX_WRITTEN_OUT = 128;

/** Short `cycles`, `repeat` and `balance` are already written out, so that each row of the ROM stands here once. */
export type Step =
  | { readonly kind: 'do'; readonly row: Row }
  | { readonly kind: 'if'; readonly choices: readonly Choice[] }
  | { readonly kind: 'repeat'; readonly copies: readonly Steps[] }
  | CountedRepeat
  | Loop
  | Par
  | Pipeline
  | Emit
  | Stall
  | Abort
  | Call;

/** A Mealy output: its word is driven in the cycle at whose end a token passes it. */
export interface Emit {
  readonly kind: 'emit';
  readonly word: Word;
  readonly at: Position;
}

/** While `when` holds, nothing that is in the body moves. A token may still enter. */
export interface Stall {
  readonly kind: 'stall';
  readonly when: Condition;
  readonly body: Steps;
  readonly at: Position;
}

/** An `abort` or a `timeout`. It is Esterel's weak abort: the body takes its last clock edge as usual. */
export interface Abort {
  readonly kind: 'abort';
  /** `FALSE` for a timeout. */
  readonly when: Condition;
  /** A timeout's length, which is at least 2. Infinity for an abort. */
  readonly cycles: number;
  readonly body: Steps;
  readonly then: Steps;
  readonly at: Position;
}

/** Each call has rows of its own here. Only the hardware shares them. */
export interface Call {
  readonly kind: 'call';
  readonly name: string;
  readonly body: Steps;
  readonly at: Position;
}

/** An arm of an `if` or a `case`. For any inputs, `when` holds in exactly one. */
export interface Choice {
  readonly when: Condition;
  readonly steps: Steps;
}

/** A long `cycles` or `repeat`, with one copy of its rows. It stands only where one token at a time is inside it. */
export interface CountedRepeat {
  readonly kind: 'counted';
  /** At least 2. */
  readonly times: number;
  readonly body: Steps;
  readonly at: Position;
}

export interface Loop {
  /** `while` tests before its body and `loop` after it. */
  readonly kind: 'while' | 'loop';
  readonly again: Condition;
  readonly body: Steps;
  readonly at: Position;
}

export interface Par {
  readonly kind: 'par';
  /** Which step of the file this is. The copies that `repeat` makes share it. */
  readonly id: number;
  readonly branches: readonly Steps[];
  readonly sync: 'auto' | 'implicit' | 'explicit';
  readonly at: Position;
}

export interface Pipeline {
  readonly kind: 'pipeline';
  /** Which step of the file this is. The copies that `repeat` makes share it. */
  readonly id: number;
  readonly body: Steps;
  readonly dii: number | 'auto';
  readonly when: Condition;
  readonly until: Condition;
  /** Infinity where the file gives none. */
  readonly times: number;
  readonly at: Position;
}

interface SpecBase extends SpecPorts {
  readonly file: string;
  readonly rows: readonly Row[];
  /** What is legal in the file, but looks like a mistake. */
  readonly warnings?: readonly string[];
}

export interface FlowSpec extends SpecBase {
  readonly form: 'flow';
  readonly idle: Row;
  readonly start: Condition;
  readonly flow: Steps;
}

export interface Arm {
  readonly join: Join;
  readonly name: string;
}

export interface Join {
  readonly name: string;
  readonly arms: readonly Arm[];
  readonly next: readonly Transition[];
  readonly at: Position;
}

export interface Transition {
  readonly when: Condition;
  readonly to: readonly (Row | Arm)[];
  readonly word: Word;
  readonly at: Position;
}

export interface GraphSpec extends SpecBase {
  readonly form: 'graph';
  readonly initial: readonly Row[];
  /** By row index. */
  readonly next: readonly (readonly Transition[])[];
  readonly joins: readonly Join[];
}

export interface TableLine {
  readonly when: Condition;
  /** Absent for `*`, as is `to`. */
  readonly from?: Row;
  readonly to?: Row;
  readonly output: bigint;
  readonly at: Position;
}

/** A KISS2 state machine: one token, empty rows, and all outputs on the lines. */
export interface TableSpec extends SpecBase {
  readonly form: 'table';
  readonly reset: Row;
  readonly lines: readonly TableLine[];
}

export type Spec = FlowSpec | GraphSpec | TableSpec;

/** What a spec leaves to analysis, by step id. */
export interface Schedule {
  /** For each pipeline with `dii: auto`, and for others while a remedy is being tried. */
  readonly dii: ReadonlyMap<number, number>;
  /** For each par that is joined implicitly: the branch whose token goes on. */
  readonly slowest: ReadonlyMap<number, number>;
}

/** A spec with nothing left open: what is simulated, generated and run. */
export interface Controller {
  readonly spec: Spec;
  readonly schedule: Schedule;
  /** True once it is proven free of hazards. Until then only the interpreter, which sees them, may simulate it. */
  readonly proven?: boolean;
  /** Set if it has hazards under some inputs, which only its datapath keeps from it. */
  readonly needsDatapath?: boolean;
}

export function diiOf(pipeline: Pipeline, schedule: Schedule): number {
  return schedule.dii.get(pipeline.id) ?? (pipeline.dii === 'auto' ? 1 : pipeline.dii);
}
