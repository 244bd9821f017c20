import type { Vector } from './vector.js';

/** The value of each register and memory of a design, in a fixed order. */
export type MachineState = readonly string[];

/** What drives a design in one cycle. */
export type Drive = Pick<Vector, 'inputs' | 'unknown' | 'rst' | 'en' | 'rstUnknown' | 'enUnknown'>;

export interface MachineStep {
  /** As they are before the clock edge. */
  readonly outputs: bigint;
  /** The bits of `outputs` that cannot be told. */
  readonly unknown: bigint;
  readonly next: MachineState;
}

/** A design that the host can step from any state, to try other readings of a dump than the one that is played. */
export interface StateMachine {
  /** This is `afterReset` itself where every run starts with a reset. */
  readonly powerOn: MachineState;
  readonly afterReset: MachineState;
  /** A state of which nothing is known. */
  readonly unknown: MachineState;
  step(state: MachineState, drive: Drive): MachineStep;
}

export function isSameState(a: MachineState, b: MachineState): boolean {
  return a.every((register, index) => register === b[index]);
}

/** Whether a step is other than a vector expects. */
export function contradicts({ outputs, unknown }: MachineStep, { expected }: Vector): boolean {
  return expected !== undefined && ((outputs ^ expected.value) & expected.mask & ~unknown) !== 0n;
}
