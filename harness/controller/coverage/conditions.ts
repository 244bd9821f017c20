// Modified condition/decision coverage (MC/DC), in its unique-cause form, by Boolean differences.

import { all, any, FALSE, not, TRUE, type Condition } from '../spec/condition.js';

export type Input = Extract<Condition, { kind: 'input' }>;

/** The inputs that a condition names, each once. */
export function inputsOf(condition: Condition, found = new Map<number, Input>()): Map<number, Input> {
  if (condition.kind === 'input') found.set(condition.index, condition);
  else if (condition.kind === 'not') inputsOf(condition.operand, found);
  else if (condition.kind !== 'constant') for (const operand of condition.operands) inputsOf(operand, found);
  return found;
}

/** Holds where flipping `input`, and nothing else, flips `condition`. */
export function booleanDifference(condition: Condition, input: Input): Condition {
  const [low, high] = [cofactor(condition, input, FALSE), cofactor(condition, input, TRUE)];
  return any([all([low, not(high)]), all([not(low), high])]);
}

function cofactor(condition: Condition, input: Input, value: Condition): Condition {
  switch (condition.kind) {
    case 'constant':
      return condition;
    case 'input':
      return condition.index === input.index ? value : condition;
    case 'not':
      return not(cofactor(condition.operand, input, value));
    default:
      return (condition.kind === 'and' ? all : any)(condition.operands.map((each) => cofactor(each, input, value)));
  }
}
