import { Lanes, narrowMask } from '../lanes.js';
import { bitsSpanned } from '../ports.js';
import type { VcdVariable } from './definitions.js';
import type { PortSignal } from './signals.js';

export type Time = number | bigint;

/** The value of one identifier code as time passes. Values are kept as their digits, and few are ever converted. */
export class SignalHistory {
  value = 'x';
  /** The time step of its last change. */
  step = -1;
  private earlier = 'x';

  constructor(readonly variable: VcdVariable) {}

  set(value: string, step: number): void {
    if (value === this.value) return;
    if (step !== this.step) this.earlier = this.value;
    this.value = value;
    this.step = step;
  }

  before(step: number): string {
    return step === this.step ? this.earlier : this.value;
  }
}

/** Bits that are x or z are set in `unknown`, and are 0 in `value`. */
export interface Bits {
  readonly value: bigint;
  readonly unknown: bigint;
}

const ZERO = '0'.charCodeAt(0);
const NO_BITS: Bits = { value: 0n, unknown: 0n };

/** Verilog's four values and VHDL's nine. */
export const DIGITS = /^[01xzuwlh-]+$/i;

export function parseLevel(digit: string): boolean | undefined {
  if (digit === '1' || digit === 'h' || digit === 'H') return true;
  return digit === '0' || digit === 'l' || digit === 'L' ? false : undefined;
}

/** Too few digits are extended on the left: with x or z if they start with one, and else with 0. */
function bitsOf(digits: string, width: number): Bits {
  if (/^[01]+$/.test(digits)) return { value: BigInt(`0b${digits}`), unknown: 0n };
  const levels = [...digits.padStart(width, parseLevel(digits[0]!) === undefined ? 'x' : '0')].map(parseLevel);
  const where = (level?: boolean): bigint => BigInt(`0b${levels.map((each) => Number(each === level)).join('')}`);
  return { value: where(true), unknown: where(undefined) };
}

/** The value of a few digits that are all 0 or 1, and else -1. */
function plainValueOf(digits: string): number {
  let value = 0;
  for (let at = 0; at < digits.length; at++) {
    const digit = digits.charCodeAt(at) - ZERO;
    if (digit !== 0 && digit !== 1) return -1;
    value = 2 * value + digit;
  }
  return value;
}

/** A function that packs the values that `signals` had before a time step, as their ports are laid out. */
export function portSampler(
  signals: readonly PortSignal[],
  waveformOf: (variable: VcdVariable) => SignalHistory,
): (step: number) => Bits {
  const fields = signals.flatMap(({ port, parts }) => {
    let offset = port.offset;
    return parts.map((part) => ({
      waveform: waveformOf(part),
      width: part.width,
      isNarrow: narrowMask(part) !== 0,
      offset: (offset += part.width) - part.width,
      digits: '0',
      // A field's value is in one of these two. Most are plain, and need no slow arithmetic on bigints.
      plain: 0,
      bits: NO_BITS,
    }));
  });
  const plains = new Lanes(bitsSpanned(fields));
  let [value, unknown] = [0n, 0n];
  return (step) => {
    for (const field of fields) {
      const digits = field.waveform.before(step);
      if (digits === field.digits) continue;
      const plain = field.isNarrow ? plainValueOf(digits) : -1;
      const bits = plain < 0 ? bitsOf(digits, field.width) : NO_BITS;
      if (bits !== field.bits) {
        value ^= (bits.value ^ field.bits.value) << BigInt(field.offset);
        unknown ^= (bits.unknown ^ field.bits.unknown) << BigInt(field.offset);
      }
      plains.flip(field.offset, field.plain ^ Math.max(0, plain));
      field.plain = Math.max(0, plain);
      field.digits = digits;
      field.bits = bits;
    }
    return { value: value === 0n ? plains.join() : plains.join() | value, unknown };
  };
}
