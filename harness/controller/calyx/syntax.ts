// A Calyx file as it is written.
import type { Position } from '../../common/errors.js';

export type Attributes = ReadonlyMap<string, number>;

export interface Named {
  readonly name: string;
  readonly at: Position;
}

/** `cell.port`, a port of the component itself, or one of the holes `group[go]` and `group[done]`. */
export interface PortName {
  readonly kind: 'port';
  readonly name: string;
}

export type Atom = PortName | { readonly kind: 'literal'; readonly width: number; readonly value: bigint };

/** The cycles of a static group from `from` up to, but without, `to`. */
export interface Interval {
  readonly kind: 'interval';
  readonly from: number;
  readonly to: number;
}

export type Guard =
  | Atom
  | Interval
  | { readonly kind: 'compare'; readonly operator: string; readonly operands: readonly [Atom, Atom] }
  | { readonly kind: 'not' | 'and' | 'or'; readonly operands: readonly Guard[] };

export interface Assignment {
  readonly to: string;
  readonly guard?: Guard;
  readonly from: Atom;
  readonly at: Position;
}

export interface Group extends Named {
  readonly comb?: boolean;
  /** The number of cycles that a static group takes. */
  readonly latency?: number;
  readonly assignments: readonly Assignment[];
}

export interface Cell extends Named {
  readonly type: string;
  readonly args: readonly bigint[];
  readonly isRef: boolean;
  readonly attributes: Attributes;
}

interface Statement {
  readonly at: Position;
  readonly isStatic?: boolean;
  /** The number of cycles, if it is written out, as in `static<3> seq`. */
  readonly latency?: number;
}

export interface Test {
  readonly port: string;
  /** The combinational group after `with`. */
  readonly comb?: string;
}

export interface Invoke extends Statement {
  readonly kind: 'invoke';
  readonly cell: string;
  readonly refs: readonly (readonly [string, string])[];
  readonly inputs: readonly (readonly [string, Atom])[];
  readonly outputs: readonly (readonly [string, string])[];
  readonly comb?: string;
}

/** A `block` is the statements between braces: a `seq` that is static where its parent is. */
export type Control =
  | Invoke
  | (Statement & { readonly kind: 'enable'; readonly group: string })
  | (Statement & { readonly kind: 'seq' | 'par' | 'block'; readonly body: readonly Control[] })
  | (Statement & Test & { readonly kind: 'if'; readonly body: readonly [Control, Control] })
  | (Statement & Test & { readonly kind: 'while'; readonly body: readonly [Control] })
  | (Statement & { readonly kind: 'repeat'; readonly times: number; readonly body: readonly [Control] });

export interface PortDefinition extends Named {
  readonly isInput: boolean;
  /** A number, or a primitive's parameter. */
  readonly width: number | string;
  readonly attributes: Attributes;
}

interface Signature extends Named {
  readonly comb: boolean;
  readonly latency?: number;
  readonly attributes: Attributes;
  readonly ports: readonly PortDefinition[];
}

export interface Component extends Signature {
  readonly kind: 'component';
  readonly cells: readonly Cell[];
  readonly groups: readonly Group[];
  readonly continuous: readonly Assignment[];
  readonly control: Control;
}

/** A user's primitive. Its Verilog is the `body` between its braces, or in the file of its `extern`. */
export interface UserPrimitive extends Signature {
  readonly kind: 'primitive';
  readonly parameters: readonly string[];
  readonly body?: string;
  readonly extern?: Named;
}

export type Definition = Component | UserPrimitive;

export interface SourceFile {
  readonly imports: readonly Named[];
  readonly definitions: readonly Definition[];
}

export const portNamed = (name: string): PortName => ({ kind: 'port', name });
export const ONE: Atom = { kind: 'literal', width: 1, value: 1n };
export const goHole = (group: Pick<Group, 'name'>): string => `${group.name}[go]`;
export const doneHole = (group: Pick<Group, 'name'>): string => `${group.name}[done]`;

/** The ports, literals and intervals that a guard is made of. */
export function leavesOf(guard: Guard | undefined): (Atom | Interval)[] {
  if (!guard) return [];
  return 'operands' in guard ? guard.operands.flatMap(leavesOf) : [guard];
}

export function portsRead({ guard, from }: Assignment): string[] {
  return [...leavesOf(guard), from].flatMap((leaf) => (leaf.kind === 'port' ? [leaf.name] : []));
}

export const cellOf = (port: string): string => port.split('.', 1)[0]!;
export const isHole = (port: string): boolean => port.endsWith(']');
export const negate = (guard: Guard): Guard => ({ kind: 'not', operands: [guard] });
export const allOf = (...operands: Guard[]): Guard => ({ kind: 'and', operands });

/** Equal for equal atoms. */
export const formatAtom = (atom: Atom): string => (atom.kind === 'port' ? atom.name : `${atom.width}'d${atom.value}`);
