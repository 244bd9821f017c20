// Functions of four variables, each as the 16 bits of its truth table.

export function countOf(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

const VARIABLES = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

/** A product: the variables that are in it, those of them that are not inverted, and where it is 1. */
export interface Product {
  readonly named: number;
  readonly plain: number;
  readonly table: number;
}

const PRODUCTS = Array.from({ length: 256 }, (_, index) => ({ named: index >> 4, plain: index & 15 }))
  .filter(({ named, plain }) => (plain & ~named) === 0)
  .sort((a, b) => countOf(a.named) - countOf(b.named))
  .map(({ named, plain }): Product => {
    const factors = VARIABLES.map((table, i) => ((named >> i) & 1 ? ((plain >> i) & 1 ? table : ~table) : -1));
    return { named, plain, table: factors.reduce((a, b) => a & b, 0xffff) };
  });

/** A function as a sum of products, or as the inverse of one. */
export interface Formula {
  readonly products: readonly Product[];
  readonly inverted: boolean;
  readonly table: number;
  readonly literals: number;
  /** The variables that it has. */
  readonly named: number;
}

const formulas = new Map<number, Formula>();

/** A short formula that is 1 at `ones` and 0 at `zeros`, which are entries of a table of `arity` variables. */
export function formulaFor(ones: number, zeros: number, arity: number): Formula {
  for (let size = 1 << arity; size < 16; size *= 2) {
    ones |= ones << size;
    zeros |= zeros << size;
  }
  const key = (ones << 16) | zeros;
  let formula = formulas.get(key);
  if (!formula) {
    const [plain, inverse] = [cover(ones, zeros, false), cover(zeros, ones, true)];
    formula = inverse.literals < plain.literals ? inverse : plain;
    if (formulas.size > 200_000) formulas.clear();
    formulas.set(key, formula);
  }
  return formula;
}

function cover(wanted: number, forbidden: number, inverted: boolean): Formula {
  const allowed = PRODUCTS.filter(({ table }) => (table & forbidden) === 0);
  const products: Product[] = [];
  let table = 0;
  for (let open = wanted; open !== 0; open &= ~table) {
    const best = allowed.reduce((a, b) => (countOf(b.table & open) > countOf(a.table & open) ? b : a));
    products.push(best);
    table |= best.table;
  }
  const literals = products.reduce((sum, { named }) => sum + countOf(named), 0);
  const named = products.reduce((bits, product) => bits | product.named, 0);
  return { products, named, inverted, table: inverted ? table ^ 0xffff : table, literals };
}

/** The table that passes its first fanin on, and so is only a wire. */
export const WIRE = 0xaaaa;
