import { ALL_ROWS, INPUT_TABLES } from '../truth-table.js';
import { type Value, add, and, or, shiftLeft, shiftRight, xor } from '../wasm/text.js';

interface Formula {
  /** Operations and loads. */
  readonly cost: number;
  readonly write: (inputs: readonly Value[]) => Value;
}

const OPERATORS = [
  { write: and, apply: (a: number, b: number) => a & b },
  { write: or, apply: (a: number, b: number) => a | b },
  { write: xor, apply: (a: number, b: number) => a ^ b },
];
/** Past this, shifting the truth table by the inputs is cheaper. */
const MOST_COST = 9;

let formulas: Map<number, Formula> | undefined;

/** The cheapest formula of AND, OR and XOR for every function of four inputs that has a cheap one. */
function cheapestFormulas(): Map<number, Formula> {
  const found = new Map<number, Formula>();
  const byCost = Array.from({ length: MOST_COST + 1 }, (): number[] => []);
  const offer = (table: number, cost: number, write: Formula['write']): void => {
    found.set(table, { cost, write });
    byCost[cost]!.push(table);
  };
  offer(ALL_ROWS, 0, () => 1);
  INPUT_TABLES.forEach((table, index) => offer(table, 1, (inputs) => inputs[index] ?? 0));
  for (let cost = 2; cost <= MOST_COST; cost++) {
    for (let left = 0; 2 * left < cost; left++) {
      for (const a of byCost[left]!) {
        for (const b of byCost[cost - 1 - left]!) {
          for (const { write, apply } of OPERATORS) {
            if (found.has(apply(a, b))) continue;
            offer(apply(a, b), cost, (inputs) => write([found.get(a)!.write(inputs), found.get(b)!.write(inputs)]));
          }
        }
      }
    }
  }
  return found;
}

/** An expression for the function with this truth table, on inputs that are 0 or 1. */
export function formulaOf(table: number, inputs: readonly Value[]): Value {
  const formula = (formulas ??= cheapestFormulas()).get(table);
  const row = (): Value => add(inputs.map((input, index) => shiftLeft(input, index)));
  return formula ? formula.write(inputs) : and([shiftRight(table, row()), 1]);
}
