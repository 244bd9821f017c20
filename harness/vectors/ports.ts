import { InputError, type Position } from '../common/errors.js';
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
}

/** What a module calls its clock, its reset or its enable. */
export interface ControlPort {
  readonly control: Control;
  readonly name: string;
  readonly activeLow: boolean;
  /** Set if the spec has the name too. The alias then counts only in a simulator's dump of the module. */
  readonly shadowed?: boolean;
}

/** A design as stimulus and traces see it. The clock, `rst` and `en` are not among its inputs. */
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
