// Truth tables of four-input LUTs. Bit `n` of a table is the output where input `i` equals bit `i` of `n`.

export const ALL_ROWS = 0xffff;
/** The table that passes input 0 through. */
export const BUFFER = 0xaaaa;
export const INPUT_TABLES = [BUFFER, 0xcccc, 0xf0f0, 0xff00];

/** The bitwise rule of a two-way multiplexer. */
export const multiplex = (select: number, high: number, low: number): number => (select & high) | (~select & low);

export function dependsOn(table: number, input: number): boolean {
  return ((table ^ (table << (1 << input))) & INPUT_TABLES[input]!) !== 0;
}

/** Applies `table` to each bit position of `inputs`, by Shannon expansion. */
export function lookUp(table: number, inputs: readonly number[]): number {
  const last = inputs.at(-1);
  if (last === undefined) return -(table & 1);
  const others = inputs.slice(0, -1);
  return (~last & lookUp(table, others)) | (last & lookUp(table >> (1 << others.length), others));
}

export function popCount(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** A product term: masks of the inputs in it and of those that are not inverted, and its truth table. */
interface Product {
  readonly support: number;
  readonly positive: number;
  readonly table: number;
}

const PRODUCTS = Array.from({ length: 256 }, (_, index) => ({ support: index >> 4, positive: index & 15 }))
  .filter(({ support, positive }) => (positive & ~support) === 0)
  .sort((a, b) => popCount(a.support) - popCount(b.support))
  .map(({ support, positive }): Product => {
    const factors = INPUT_TABLES.map((table, i) => ((support >> i) & 1 ? ((positive >> i) & 1 ? table : ~table) : -1));
    return { support, positive, table: factors.reduce((a, b) => a & b, ALL_ROWS) };
  });

interface SumOfProducts {
  readonly products: readonly Product[];
  /** Whether the function is the complement of the sum. */
  readonly inverted: boolean;
  readonly table: number;
  readonly literals: number;
  /** A mask of the inputs that occur in it. */
  readonly support: number;
}

const cache = new Map<number, SumOfProducts>();

/**
 * Two-level minimisation by greedy set cover, in the polarity with fewer literals. The sets are rows of a table of
 * `arity` inputs, and all other rows are don't-cares.
 */
export function sumOfProducts(onSet: number, offSet: number, arity: number): SumOfProducts {
  for (let size = 1 << arity; size < 16; size *= 2) {
    onSet |= onSet << size;
    offSet |= offSet << size;
  }
  const key = (onSet << 16) | offSet;
  let sum = cache.get(key);
  if (!sum) {
    const [direct, inverse] = [cover(onSet, offSet, false), cover(offSet, onSet, true)];
    sum = inverse.literals < direct.literals ? inverse : direct;
    if (cache.size > 200_000) cache.clear();
    cache.set(key, sum);
  }
  return sum;
}

function cover(onSet: number, offSet: number, inverted: boolean): SumOfProducts {
  const allowed = PRODUCTS.filter(({ table }) => (table & offSet) === 0);
  const products: Product[] = [];
  let table = 0;
  for (let uncovered = onSet; uncovered !== 0; uncovered &= ~table) {
    const best = allowed.reduce((a, b) => (popCount(b.table & uncovered) > popCount(a.table & uncovered) ? b : a));
    products.push(best);
    table |= best.table;
  }
  const literals = products.reduce((sum, { support }) => sum + popCount(support), 0);
  const support = products.reduce((bits, product) => bits | product.support, 0);
  return { products, support, inverted, table: inverted ? table ^ ALL_ROWS : table, literals };
}
