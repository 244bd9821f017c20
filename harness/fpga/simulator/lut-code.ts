import { ALL_ROWS, INPUT_TABLES } from '../../common/truth-table.js';
import { add, and, or, shiftLeft, shiftRight, xor, type WasmExpr } from '../../common/wasm/text.js';

interface LutCode {
  /** Operations and loads. */
  readonly cost: number;
  readonly write: (inputs: readonly WasmExpr[]) => WasmExpr;
}

const OPERATORS = [
  { write: and, apply: (a: number, b: number) => a & b },
  { write: or, apply: (a: number, b: number) => a | b },
  { write: xor, apply: (a: number, b: number) => a ^ b },
];
/** Above this, indexing the truth table with a shift is cheaper. */
const MAX_COST = 9;

let formulas: Map<number, LutCode> | undefined;

/** Exact synthesis by enumeration in order of cost: the cheapest AND/OR/XOR formula of each table, up to `MAX_COST`. */
function cheapestFormulas(): Map<number, LutCode> {
  const found = new Map<number, LutCode>();
  const byCost = Array.from({ length: MAX_COST + 1 }, (): number[] => []);
  const record = (table: number, cost: number, write: LutCode['write']): void => {
    found.set(table, { cost, write });
    byCost[cost]!.push(table);
  };
  record(ALL_ROWS, 0, () => 1);
  INPUT_TABLES.forEach((table, index) => record(table, 1, (inputs) => inputs[index] ?? 0));
  for (let cost = 2; cost <= MAX_COST; cost++) {
    for (let left = 0; 2 * left < cost; left++) {
      for (const a of byCost[left]!) {
        for (const b of byCost[cost - 1 - left]!) {
          for (const { write, apply } of OPERATORS) {
            if (found.has(apply(a, b))) continue;
            record(apply(a, b), cost, (inputs) => write([found.get(a)!.write(inputs), found.get(b)!.write(inputs)]));
          }
        }
      }
    }
  }
  return found;
}

/** An expression for the function with this truth table, on inputs that are 0 or 1. */
export function lutCode(table: number, inputs: readonly WasmExpr[]): WasmExpr {
  const formula = (formulas ??= cheapestFormulas()).get(table);
  const row = (): WasmExpr => add(inputs.map((input, index) => shiftLeft(input, index)));
  return formula ? formula.write(inputs) : and([shiftRight(table, row()), 1]);
}
