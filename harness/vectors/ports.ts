import { InputError, type Position } from '../common/errors.js';
import type { ClockKind } from './clocks.js';
import type { Control } from './control-names.js';

/** A field of the one number in which a cycle's inputs, or its outputs, travel. */
export interface Port {
  readonly name: string;
  readonly width: number;
  /** Its lowest bit in that number. The first port starts at bit 0. */
  readonly offset: number;
  /** Names for some of its values. */
  readonly ops: ReadonlyMap<string, bigint>;
  /** Other names that vector files may use for it. */
  readonly aliases?: readonly string[];
  /** Set where it is declared as `[0:7]` is, so that its lowest index is its most significant bit. */
  readonly ascending?: boolean;
  /** Set on an input that is one of the design's clocks. */
  readonly clock?: ClockKind;
  /** The value of an input that a stimulus need not name: a clock ticks, and a PLL is locked. */
  readonly usual?: bigint;
  /** Set on an input of data that can clock or reset something by its change alone. */
  readonly isTrigger?: boolean;
  /** Set on the ports that stand for a pin that the design can let go of. */
  readonly pad?: Pad;
  /** Set on an input that stands for a cell's output: its paths inside the module. */
  readonly innerNames?: readonly string[];
}

export interface Pad {
  /** The module's own port. */
  readonly name: string;
  /** What the outside drives, the level on the pin, or whether the design drives it. */
  readonly role: 'outside' | 'level' | 'enable';
  /** For each bit of an enable, the signals inside the module that have its value, or the inverse; or its constant value. */
  readonly sources?: readonly (readonly InnerBit[] | boolean)[];
}

export interface InnerBit {
  readonly path: string;
  /** Counts from the signal's lowest bit. */
  readonly bit: number;
  readonly inverted: boolean;
}

/** What a module calls its clock, its reset or its enable. */
export interface ControlPort {
  readonly control: Control;
  readonly name: string;
  readonly activeLow: boolean;
  /** Set if the spec has the name too. The alias then counts only in a simulator's dump of the module. */
  readonly shadowed?: boolean;
  readonly innerNames?: Port['innerNames'];
  readonly isTrigger?: boolean;
}

/** A design as stimulus and traces see it. A sole clock, `rst` and `en` are not among its inputs. */
export interface Ports {
  readonly name: string;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
  /** Vector files may use these names as well as the usual ones. */
  readonly controls?: readonly ControlPort[];
  /**
   * The top module's parameters as it was built. A number is its unsigned bit pattern, so a negative integer is its
   * 32-bit two's complement. A string or a real is text.
   */
  readonly parameters?: ReadonlyMap<string, bigint | string>;
  /** Set if it is a module with no clock and no state. */
  readonly isCombinational?: boolean;
  /** Set unless one edge of one input clocks all its state. Its clocks are then among `inputs`. */
  readonly hasManyClocks?: boolean;
  /** The names of the instances inside the module, at any depth. They tell its scope in a dump from theirs. */
  readonly instances?: ReadonlySet<string>;
}

export function layOut(ports: readonly (Pick<Port, 'name' | 'width'> & Partial<Port>)[]): Port[] {
  let bits = 0;
  return ports.map((port) => ({ ops: new Map(), ...port, offset: (bits += port.width) - port.width }));
}

export function widthOf(ports: readonly Port[]): number {
  return ports.reduce((width, port) => width + port.width, 0);
}

/** The bits up to the end of the highest of some fields, which may have gaps between them. */
export function bitsSpanned(fields: readonly Pick<Port, 'offset' | 'width'>[]): number {
  return fields.reduce((end, { offset, width }) => Math.max(end, offset + width), 0);
}

export function maskOf({ width, offset }: Port): bigint {
  return ((1n << BigInt(width)) - 1n) << BigInt(offset);
}

export function extractPort({ width, offset }: Port, bits: bigint): bigint {
  return BigInt.asUintN(width, bits >> BigInt(offset));
}

/** Gives a function of an output word: its bits that are the levels of pins which the design does not drive. */
export function findReleased({ outputs }: Ports): (word: bigint) => bigint {
  const pads = outputs.flatMap((level) => {
    const enable = outputs.find(({ pad }) => pad?.role === 'enable' && pad.name === level.pad?.name);
    return level.pad?.role === 'level' && enable ? { offset: BigInt(level.offset), enable } : [];
  });
  if (pads.length === 0) return () => 0n;
  return (word) => pads.reduce((bits, { offset, enable }) => bits | (extractPort(enable, ~word) << offset), 0n);
}

export function opName({ ops }: Port, value: bigint): string | undefined {
  return [...ops].find(([, code]) => code === value)?.[0];
}

/** `load (1)`, or `1` where the value has no name. */
export function formatValue(value: bigint | string, op: string | undefined): string {
  return op === undefined ? `${value}` : `${op} (${value})`;
}

export function bitOf(bits: bigint, index: number): boolean {
  return ((bits >> BigInt(index)) & 1n) === 1n;
}

/** What a user's program gave for a port. A negative number is taken as two's complement. */
export function portValue({ name, width }: Pick<Port, 'name' | 'width'>, given: unknown, at?: Position): bigint {
  const isWhole = typeof given === 'bigint' || typeof given === 'boolean' || Number.isSafeInteger(given);
  const value = isWhole ? BigInt(given as bigint | boolean | number) : undefined;
  const bits = BigInt.asUintN(width, value ?? 0n);
  if (value === bits || (width > 1 && value === BigInt.asIntN(width, bits))) return bits;
  const allowed = width === 1 ? '0, 1, true or false' : `a whole number that fits ${width} bits`;
  throw new InputError(`${name} must be ${allowed}, not ${String(given)}.`, at);
}

export const countOnes = (bits: bigint): number => bits.toString(2).replaceAll('0', '').length;
