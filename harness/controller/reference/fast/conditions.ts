import { and, apply, or, shiftRight, xor, type WasmExpr } from '../../../common/wasm/text.js';
import { INPUTS_PER_LANE } from '../../../vectors/random.js';
import { bitBlast } from '../../spec/comparison.js';
import type { Condition } from '../../spec/condition.js';

// A flag is a word of which only bit 0 counts. Leaving the other bits undefined saves a mask at every step.

export const invert = (flag: WasmExpr): WasmExpr => xor([flag, -1]);

/** A condition as a flag. `lanes` hold the inputs, as the generator draws them. */
export function compileCondition(condition: Condition, lanes: readonly WasmExpr[]): WasmExpr {
  switch (condition.kind) {
    case 'constant':
      return condition.value ? -1 : 0;
    case 'input':
      return shiftRight(lanes[Math.floor(condition.index / INPUTS_PER_LANE)]!, condition.index % INPUTS_PER_LANE);
    case 'compare':
      return compileCondition(bitBlast(condition), lanes);
    case 'not':
      return invert(compileCondition(condition.operand, lanes));
    case 'or':
      return or(condition.operands.map((operand) => compileCondition(operand, lanes)));
    case 'and':
      return product(condition.operands, lanes);
  }
}

/** Matches all the plain and negated inputs of a lane at once: a line of a state table is nothing else. */
function product(operands: readonly Condition[], lanes: readonly WasmExpr[]): WasmExpr {
  const patterns = lanes.map((inputs) => ({ inputs, ones: 0, zeros: 0 }));
  const flags: WasmExpr[] = [];
  for (const operand of operands) {
    const literal = operand.kind === 'not' ? operand.operand : operand;
    if (literal.kind === 'input') {
      const pattern = patterns[Math.floor(literal.index / INPUTS_PER_LANE)]!;
      pattern[literal === operand ? 'ones' : 'zeros'] |= 1 << (literal.index % INPUTS_PER_LANE);
    } else {
      flags.push(compileCondition(operand, lanes));
    }
  }
  for (const { inputs, ones, zeros } of patterns) {
    if (ones & zeros) return 0;
    if (ones | zeros) flags.push(apply('i32.eq', and([inputs, ones | zeros]), ones));
  }
  return and(flags);
}
