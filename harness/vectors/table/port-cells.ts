import { Lanes, narrowMask } from '../lanes.js';
import { bitsSpanned, maskOf, type Port } from '../ports.js';
import { remembered } from './remembered.js';
import type { CellScanner } from './scanner.js';
import type { KnownBits } from './unknown-digits.js';

interface PortColumn {
  readonly column: number;
  readonly offset: number;
  readonly mask: number;
  /** The decimal numbers below this need no closer look. */
  plainBelow: number;
  readonly read: (cell: string) => Field;
}

/** What a cell gives its port, as numbers where that is narrow. */
interface Field {
  readonly value: number;
  readonly unknown: number;
  /** In its place among all ports. */
  readonly wide?: { readonly value: bigint; readonly unknown: bigint };
}

/** Puts the cells of the inputs, or of the outputs, together into one number. */
export class PortCells implements KnownBits {
  value = 0n;
  mask = 0n;
  private readonly columns: readonly PortColumn[];
  private readonly values: Lanes;
  private readonly unknowns: Lanes;
  private readonly allBits: bigint;

  constructor(
    ports: readonly { readonly column: number; readonly port: Port }[],
    readerOf: (port: Port) => (cell: string) => KnownBits,
  ) {
    this.columns = ports.map(({ column, port }) => portColumn(column, port, readerOf(port)));
    const width = bitsSpanned(ports.map(({ port }) => port));
    [this.values, this.unknowns] = [new Lanes(width), new Lanes(width)];
    this.allBits = ports.reduce((bits, { port }) => bits | maskOf(port), 0n);
  }

  read(scanner: CellScanner): void {
    const { columns, values, unknowns } = this;
    const { decimals } = scanner;
    let wideValue = 0n;
    let wideUnknown = 0n;
    let hasUnknown = false;
    values.clear();
    for (let index = 0; index < columns.length; index++) {
      const each = columns[index]!;
      const plain = decimals[each.column]!;
      if (plain >= 0 && plain < each.plainBelow) {
        values.flip(each.offset, plain);
        continue;
      }
      const { value, unknown, wide } = each.read(scanner.cell(each.column));
      // The column has proved decimal. A binary cell, read as decimal, is too wide for it, and so is still refused.
      if (plain > 1 && value === plain) each.plainBelow = each.mask + 1;
      values.flip(each.offset, value);
      if (wide) [wideValue, wideUnknown] = [wideValue | wide.value, wideUnknown | wide.unknown];
      if (unknown === 0) continue;
      if (!hasUnknown) unknowns.clear();
      unknowns.flip(each.offset, unknown);
      hasUnknown = true;
    }
    this.value = wideValue === 0n ? values.join() : values.join() | wideValue;
    this.mask = hasUnknown ? this.allBits ^ unknowns.join() : this.allBits;
    if (wideUnknown !== 0n) this.mask ^= wideUnknown;
  }
}

function portColumn(column: number, port: Port, read: (cell: string) => KnownBits): PortColumn {
  const [{ offset }, mask] = [port, narrowMask(port)];
  const fieldOf = ({ value, mask: known }: KnownBits): Field =>
    mask === 0
      ? {
          value: 0,
          unknown: 0,
          wide: { value: value << BigInt(offset), unknown: maskOf(port) & ~(known << BigInt(offset)) },
        }
      : { value: Number(value), unknown: mask & ~Number(known), wide: undefined };
  return { column, offset, mask, plainBelow: 2, read: remembered((cell) => fieldOf(read(cell.trim()))) };
}
