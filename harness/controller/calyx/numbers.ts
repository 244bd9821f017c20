// The numbers in Calyx's data files: integers and fixed point, with or without a sign. All arithmetic is exact.

export interface NumberFormat {
  readonly width: number;
  readonly isSigned: boolean;
  /** Absent for an integer. */
  readonly fractionBits?: number;
}

/** A word as Calyx prints it: an integer is a number, or a bigint where that is not exact, and fixed point is text. */
export type Value = number | bigint | string;

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?$/i;

const BIT_PATTERN = /^0(?:x[\da-f]+|b[01]+)$/i;

/** A number in units of the lowest bit. A decimal is rounded to the nearest, and half to even. 0x and 0b give the bits. */
export function scaled(text: string, format: NumberFormat): { units: bigint; isExact: boolean } | undefined {
  if (BIT_PATTERN.test(text)) return { units: unitsOf(BigInt(text), format), isExact: true };
  const { fractionBits = 0 } = format;
  const [, sign, whole, fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const power = BigInt(exponent) - BigInt(fraction.length);
  const numerator = (BigInt(whole + fraction) * 10n ** (power > 0n ? power : 0n)) << BigInt(fractionBits);
  const denominator = 10n ** (power < 0n ? -power : 0n);
  const [floor, twiceRest] = [numerator / denominator, 2n * (numerator % denominator)];
  const units = floor + BigInt(twiceRest > denominator || (twiceRest === denominator && floor % 2n === 1n));
  return { units: sign === '-' ? -units : units, isExact: twiceRest === 0n };
}

/** A word in units of its lowest bit. One that is wider than its format keeps all its bits. */
export const unitsOf = (bits: bigint, { width, isSigned }: NumberFormat): bigint =>
  isSigned && bits >> BigInt(width) === 0n ? BigInt.asIntN(width, bits) : bits;

export function valueOfWord(bits: bigint, format: NumberFormat): Value {
  const [units, { fractionBits }] = [unitsOf(bits, format), format];
  if (fractionBits === undefined) return Number.isSafeInteger(Number(units)) ? Number(units) : units;
  const digits = String((units < 0n ? -units : units) * 5n ** BigInt(fractionBits));
  const sign = units < 0n ? '-' : '';
  const trimmed = (whole: string, fraction: string): string => `${sign}${whole}.${fraction}`.replace(/\.?0*$/, '');
  const exponent = digits.length - 1 - fractionBits;
  // Calyx prints with Python's decimals, which take an exponent below a millionth.
  if (units !== 0n && exponent < -6) return `${trimmed(digits[0]!, digits.slice(1))}E${exponent}`;
  const padded = digits.padStart(fractionBits + 1, '0');
  return trimmed(padded.slice(0, padded.length - fractionBits), padded.slice(padded.length - fractionBits));
}
