import type { VcdVariable } from './definitions.js';
import type { PortSignal } from './signals.js';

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

/** Verilog's four values and VHDL's nine. */
export const DIGITS = /^[01xzuwlh-]+$/i;

export function levelOf(digit: string): boolean | undefined {
  if (digit === '1' || digit === 'h' || digit === 'H') return true;
  return digit === '0' || digit === 'l' || digit === 'L' ? false : undefined;
}

/** Too few digits are extended on the left: with x or z if they start with one, and else with 0. */
function bitsOf(digits: string, width: number): Bits {
  if (/^[01]+$/.test(digits)) return { value: BigInt(`0b${digits}`), unknown: 0n };
  const levels = [...digits.padStart(width, levelOf(digits[0]!) === undefined ? 'x' : '0')].map(levelOf);
  const where = (level?: boolean): bigint => BigInt(`0b${levels.map((each) => Number(each === level)).join('')}`);
  return { value: where(true), unknown: where(undefined) };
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
      shift: BigInt((offset += part.width) - part.width),
      digits: '0',
      bits: { value: 0n, unknown: 0n },
    }));
  });
  let [value, unknown] = [0n, 0n];
  return (step) => {
    for (const field of fields) {
      const digits = field.waveform.before(step);
      if (digits === field.digits) continue;
      const bits = bitsOf(digits, field.width);
      value ^= (bits.value ^ field.bits.value) << field.shift;
      if (bits.unknown !== field.bits.unknown) unknown ^= (bits.unknown ^ field.bits.unknown) << field.shift;
      field.digits = digits;
      field.bits = bits;
    }
    return { value, unknown };
  };
}
