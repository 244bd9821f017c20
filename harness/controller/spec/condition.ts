/** A boolean function of the inputs. */
export type Condition =
  | { readonly kind: 'constant'; readonly value: boolean }
  | { readonly kind: 'input'; readonly index: number; readonly name: string; readonly mask: bigint }
  | { readonly kind: 'not'; readonly operand: Condition }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Condition[] };

// The functions below fold constants to these two, so they can be compared by identity.
export const TRUE: Condition = { kind: 'constant', value: true };
export const FALSE: Condition = { kind: 'constant', value: false };

export function input(name: string, index: number): Condition {
  return { kind: 'input', index, name, mask: 1n << BigInt(index) };
}

export function not(operand: Condition): Condition {
  if (operand.kind === 'constant') return operand.value ? FALSE : TRUE;
  return operand.kind === 'not' ? operand.operand : { kind: 'not', operand };
}

export const all = (operands: readonly Condition[]): Condition => combine('and', TRUE, operands);
export const any = (operands: readonly Condition[]): Condition => combine('or', FALSE, operands);

function combine(kind: 'and' | 'or', neutral: Condition, given: readonly Condition[]): Condition {
  const operands = given
    .flatMap((operand) => (operand.kind === kind ? operand.operands : [operand]))
    .filter((operand) => operand !== neutral);
  if (operands.includes(not(neutral))) return not(neutral);
  return operands.length > 1 ? { kind, operands } : (operands[0] ?? neutral);
}

export function evaluate(condition: Condition, inputs: bigint): boolean {
  switch (condition.kind) {
    case 'constant':
      return condition.value;
    case 'input':
      return (inputs & condition.mask) !== 0n;
    case 'not':
      return !evaluate(condition.operand, inputs);
    case 'and':
      return condition.operands.every((operand) => evaluate(operand, inputs));
    case 'or':
      return condition.operands.some((operand) => evaluate(operand, inputs));
  }
}

/** The inputs that a condition names, as a mask. */
export function supportOf(condition: Condition): bigint {
  switch (condition.kind) {
    case 'constant':
      return 0n;
    case 'input':
      return condition.mask;
    case 'not':
      return supportOf(condition.operand);
    default:
      return condition.operands.reduce((mask, operand) => mask | supportOf(operand), 0n);
  }
}

/** As a spec writes it, which is also Verilog. `within` is the operator that it will be an operand of. */
export function formatCondition(condition: Condition, within: 'not' | 'and' | 'or' = 'or'): string {
  switch (condition.kind) {
    case 'constant':
      return String(condition.value);
    case 'input':
      return condition.name;
    case 'not':
      return `!${formatCondition(condition.operand, 'not')}`;
    default: {
      const { kind, operands } = condition;
      const text = operands.map((operand) => formatCondition(operand, kind)).join(kind === 'and' ? ' && ' : ' || ');
      return within === 'or' || within === kind ? text : `(${text})`;
    }
  }
}
