// Values in which some digits are x or z, as a Verilog simulator prints them.

/** Only the bits of `mask` are known. The others are 0 in `value`. */
export interface KnownBits {
  readonly value: bigint;
  readonly mask: bigint;
}

const RADIXES = {
  b: { prefix: '0b', bits: 1, highest: '1', digits: /^[01xz?]+$/ },
  o: { prefix: '0o', bits: 3, highest: '7', digits: /^[0-7xz?]+$/ },
  h: { prefix: '0x', bits: 4, highest: 'f', digits: /^[\da-fxz?]+$/ },
};
type Radix = (typeof RADIXES)[keyof typeof RADIXES];

const normal = (cell: string): string => cell.toLowerCase().replace(/(?<=[\w?])_(?=[\w?])/g, '');

/** `10x1`, where there is a digit for each bit. */
export function bareBinary(cell: string, width: number): KnownBits | undefined {
  if (cell.length < width) return undefined;
  const digits = normal(cell);
  return digits.length === width && /^[01xz]+$/.test(digits) ? knownBits(digits, RADIXES.b, width, 0) : undefined;
}

/** `4'b10x1`, `0x1x`, or a cell that leaves the whole value open. */
export function withUnknownDigits(cell: string, width: number): KnownBits | undefined {
  const text = normal(cell);
  if (/^(?:[xz]*|-+|[–—]|\d*'d[xz?])$/.test(text)) return { value: 0n, mask: 0n };
  const [, size, verilog, plain, digits = ''] = /^(?:(\d*)'([boh])|0([box]))(.+)$/.exec(text) ?? [];
  const radix = RADIXES[(verilog ?? plain?.replace('x', 'h')) as keyof typeof RADIXES] as Radix | undefined;
  if (!radix?.digits.test(digits)) return undefined;
  // Verilog extends a leading x or z to the literal's size.
  const extendsLeft = verilog ? /^[xz?]/.test(digits) : /^[xz?]+$/.test(digits);
  return knownBits(digits, radix, width, extendsLeft ? Math.min(Number(size) || width, width) : 0);
}

/** The bits above the digits are unknown up to `extendedWidth`, and 0 from there. */
function knownBits(digits: string, { prefix, bits, highest }: Radix, width: number, extendedWidth: number): KnownBits {
  const ones = (count: number): bigint => (1n << BigInt(count)) - 1n;
  const inDigits = BigInt(prefix + digits.replace(/[^xz?]/g, '0').replace(/[xz?]/g, highest));
  const unknown = inDigits | (ones(extendedWidth) & ~ones(digits.length * bits));
  return { value: BigInt(prefix + digits.replace(/[xz?]/g, '0')), mask: ones(width) & ~unknown };
}
