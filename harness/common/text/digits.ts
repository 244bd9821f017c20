/**
 * Reads the numbers that a file gives for one port with no `0b` or `0x`: binary where there is a digit for each bit,
 * and else decimal. With every bit written out, a number that starts with 1 would be too wide as a decimal one.
 * The reader gives undefined for any other text, and calls `refuse` where it would have to guess.
 */
export function bareDigitsReader(
  name: string,
  width: number,
): (text: string, refuse: (message: string) => never) => bigint | undefined {
  const seen: { binary?: string; decimal?: string } = {};
  return (text, refuse) => {
    if (!/^\d+(?:_\d+)*$/.test(text)) return undefined;
    const digits = text.replaceAll('_', '');
    if (/^0*[01]$/.test(digits)) return BigInt(digits);
    const binary = /^[01]+$/.test(digits) && digits.length === width;
    if (!binary && /^0[01]+$/.test(digits)) {
      refuse(`${name} is ${text}, which may be binary or decimal. Write 0b${text} or ${BigInt(digits)}.`);
    }
    seen[binary ? 'binary' : 'decimal'] ??= text;
    if (seen.binary && seen.decimal) {
      const both = `both ${seen.binary}, which reads as binary, and ${seen.decimal}, which reads as decimal`;
      refuse(`${name} has ${both}. Write 0b before binary values.`);
    }
    return BigInt(binary ? `0b${digits}` : digits);
  };
}
