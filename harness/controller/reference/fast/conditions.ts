import { and, apply, or, shiftRight, type WasmExpr, xor } from '../../../common/wasm/text.js';
import { bitOf } from '../../../vectors/ports.js';
import { INPUTS_PER_LANE } from '../../../vectors/random.js';
import { LANE_BITS } from '../../../vectors/signature.js';
import { bitBlast } from '../../spec/comparison.js';
import type { Condition, InputBit } from '../../spec/condition.js';
import { readBy } from '../../spec/reads.js';

// A flag is a word of which only bit 0 counts. Leaving the other bits undefined saves a mask at every step.

export const invert = (flag: WasmExpr): WasmExpr => xor([flag, -1]);

/** What conditions look at: the inputs as the generator draws them, and the bits that rows flip in the control word. */
export interface Lanes {
  readonly inputs: readonly WasmExpr[];
  readonly flips: readonly WasmExpr[];
}

function compileBit(bit: InputBit, { inputs, flips }: Lanes): WasmExpr {
  const read = readBy(bit);
  if (!read) return shiftRight(inputs[Math.floor(bit.index / INPUTS_PER_LANE)]!, bit.index % INPUTS_PER_LANE);
  const flipped = shiftRight(flips[Math.floor(read.bit / LANE_BITS)]!, read.bit % LANE_BITS);
  return bitOf(read.resource.default, read.bit - read.resource.offset) ? invert(flipped) : flipped;
}

/** A condition as a flag. */
export function compileCondition(condition: Condition, lanes: Lanes): WasmExpr {
  switch (condition.kind) {
    case 'constant':
      return condition.value ? -1 : 0;
    case 'input':
      return compileBit(condition, lanes);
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
function product(operands: readonly Condition[], lanes: Lanes): WasmExpr {
  const patterns = lanes.inputs.map((inputs) => ({ inputs, ones: 0, zeros: 0 }));
  const flags: WasmExpr[] = [];
  for (const operand of operands) {
    const literal = operand.kind === 'not' ? operand.operand : operand;
    if (literal.kind === 'input' && !readBy(literal)) {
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
