import { bareDigitsReader } from '../../common/text/digits.js';
import { didYouMean } from '../../common/text/suggest.js';
import type { Port } from '../ports.js';
import { bareBinary, withUnknownDigits, type KnownBits } from './unknown-digits.js';

/** A cell that cannot be read. The reader adds the file and the line. */
export class CellError extends Error {}

function refuseCell(message: string): never {
  throw new CellError(message);
}

const RADIX_PREFIX: Readonly<Record<string, string>> = { b: '0b', o: '0o', d: '', h: '0x' };

export function readBit(name: string, cell: string): boolean {
  const value = numberOf(name, cell);
  if (value === 0n || value === 1n) return value === 1n;
  throw new CellError(`the input ${name} is ${shown(cell)}. It must be 0 or 1 in every cycle.`);
}

export function inputReader(port: Port): (cell: string) => KnownBits {
  if (port.width === 1) return (cell) => ({ value: BigInt(readBit(port.name, cell)), mask: 1n });
  const read = expectedReader(port);
  const allBits = (1n << BigInt(port.width)) - 1n;
  return (cell) => {
    const bits = read(cell);
    if (bits.mask === allBits) return bits;
    throw new CellError(`the input ${port.name} is ${shown(cell)}. It needs a value in every cycle.`);
  };
}

export function readCycle(cell: string): number {
  const value = numberOf('cycle', cell);
  if (value === undefined) throw new CellError(`the cycle is ${shown(cell)}, which is not a whole number.`);
  return Number(value);
}

/** A reader for the cells of one output's column. */
export function expectedReader({ name, width, ops }: Port): (cell: string) => KnownBits {
  const bareNumber = bareDigitsReader(name, width);
  const mask = (1n << BigInt(width)) - 1n;
  const fits = ({ value }: KnownBits): boolean => value >> BigInt(width) === 0n;
  let hasBareBinary = false;

  function op(cell: string): bigint | undefined {
    const alike = [...ops].filter(([op]) => op.toLowerCase() === cell.toLowerCase());
    return ops.get(cell) ?? (alike.length === 1 ? alike[0]?.[1] : undefined);
  }

  function negative(cell: string): bigint | undefined {
    if (width === 1 || !/^[-−][1-9]\d*(?:_\d+)*(?:\.0)?$/.test(cell)) return undefined;
    const value = -numberOf(name, cell.slice(1))!;
    return BigInt.asIntN(width, value) === value ? BigInt.asUintN(width, value) : tooWide(cell);
  }

  function tooWide(cell: string): never {
    refuseCell(`${name} is ${shown(cell)}, which does not fit its ${width} bit${width > 1 ? 's' : ''}.`);
  }

  /** `0x10` for 4 bits may be hex, or binary with an unknown digit. */
  function hexOrBinary(cell: string, hex: KnownBits, binary: KnownBits): KnownBits {
    const digits = cell.slice(2).replace(/^[0_]+/, '');
    const hasUnknown = /[xz]/i.test(digits);
    const isTooLong = hasUnknown ? digits.length > Math.ceil(width / 4) : !fits(hex);
    if (isTooLong) return hasUnknown || hasBareBinary ? binary : hex;
    if (!hasBareBinary || (hex.value === binary.value && !hasUnknown)) return hex;
    refuseCell(`${name} is ${cell}, which may be hex or binary. Write 'h${cell.slice(2)} or 0b${cell}.`);
  }

  function bitsOf(cell: string): KnownBits | undefined {
    const named = bareNumber(cell, refuseCell) ?? op(cell);
    const binary = bareBinary(cell, width);
    const looksHex = /^0x./i.test(cell);
    if (binary && !looksHex && /[01]/.test(cell)) hasBareBinary = true;
    if (named !== undefined) return { value: named, mask };
    const value = numberOf(name, cell) ?? negative(cell);
    const bits = value === undefined ? withUnknownDigits(cell, width) : { value, mask };
    return bits && binary && looksHex ? hexOrBinary(cell, bits, binary) : (bits ?? binary);
  }

  return (cell) => {
    const bits = bitsOf(cell);
    if (bits) return fits(bits) ? bits : tooWide(cell);
    const remedy = didYouMean(cell, [...ops.keys()]) || ' Write hex as 0x1f, and x for any value.';
    throw new CellError(`${name} is ${shown(cell)}, which is not a whole number or one of its ops.${remedy}`);
  };
}

function numberOf(name: string, cell: string): bigint | undefined {
  const text = cell
    .toLowerCase()
    .replace(/(?<=\w)_(?=\w)/g, '')
    .replace(/^\d*'([bodh])/, (_, radix: string) => RADIX_PREFIX[radix] ?? '')
    // 1.0 is 1, but 1.000 is a thousand in half of the world.
    .replace(/^(\d+)[.,](?:00?|0{4,})$/, '$1');
  if (text === 'true' || text === 'false') return text === 'true' ? 1n : 0n;
  if (/^(?:\d+|0x[\da-f]+|0b[01]+|0o[0-7]+)$/.test(text)) return BigInt(text);
  if (/^\d+(?:[.,]\d+)?e[+-]\d+$/.test(text)) {
    throw new CellError(
      `${name} is ${cell}: a spreadsheet may have rounded it. Format the column as text, or use hex.`,
    );
  }
  return undefined;
}

function shown(cell: string): string {
  return cell === '' ? 'empty' : JSON.stringify(cell.length > 60 ? `${cell.slice(0, 60)}...` : cell);
}
