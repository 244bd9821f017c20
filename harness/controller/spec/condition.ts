import { maskOf, opName, extractPort, type Port } from '../../vectors/ports.js';

/** A boolean function of the inputs. */
export type Condition =
  | { readonly kind: 'constant'; readonly value: boolean }
  | Atom
  | { readonly kind: 'not'; readonly operand: Condition }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Condition[] };

export type Atom = InputBit | Comparison;

export interface InputBit {
  readonly kind: 'input';
  readonly port: Port;
  /** Its place among the bits of all inputs. */
  readonly index: number;
  readonly name: string;
  readonly mask: bigint;
}

/** `!=`, `>=` and `<=` are the negations of these. */
export interface Comparison {
  readonly kind: 'compare';
  readonly port: Port;
  /** The port, or a slice of it with a name like `op[5:3]`. It has two bits or more. */
  readonly field: Port;
  readonly operator: '==' | '<' | '>';
  readonly value: bigint;
}

// The functions below fold constants to these two, so they can be compared by identity.
export const TRUE: Condition = { kind: 'constant', value: true };
export const FALSE: Condition = { kind: 'constant', value: false };

export function input(port: Port, bit = 0): InputBit {
  const [index, name] = [port.offset + bit, port.width === 1 ? port.name : `${port.name}[${bit}]`];
  return { kind: 'input', port, index, name, mask: 1n << BigInt(index) };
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
    case 'compare': {
      const [given, { operator, value }] = [extractPort(condition.field, inputs), condition];
      return operator === '==' ? given === value : operator === '<' ? given < value : given > value;
    }
    case 'not':
      return !evaluate(condition.operand, inputs);
    case 'and':
    case 'or': {
      const deciding = condition.kind === 'or';
      for (const operand of condition.operands) if (evaluate(operand, inputs) === deciding) return deciding;
      return !deciding;
    }
  }
}

/** The inputs that a condition names, as a mask. */
export function supportOf(condition: Condition): bigint {
  switch (condition.kind) {
    case 'constant':
      return 0n;
    case 'input':
      return condition.mask;
    case 'compare':
      return maskOf(condition.field);
    case 'not':
      return supportOf(condition.operand);
    case 'and':
    case 'or':
      return condition.operands.reduce((mask, operand) => mask | supportOf(operand), 0n);
  }
}

/** The bits and comparisons of a condition, as often as it names them. */
export function atomsOf(condition: Condition): Atom[] {
  if (condition.kind === 'constant') return [];
  if (condition.kind === 'not') return atomsOf(condition.operand);
  return 'operands' in condition ? condition.operands.flatMap(atomsOf) : [condition];
}

export function distinctAtomsOf(condition: Condition): Atom[] {
  return [...new Map(atomsOf(condition).map((atom) => [formatCondition(atom), atom])).values()];
}

/** A condition with each atom replaced. */
export function substitute(condition: Condition, replace: (atom: Atom) => Condition): Condition {
  if (condition.kind === 'constant') return condition;
  if (condition.kind === 'not') return not(substitute(condition.operand, replace));
  if (!('operands' in condition)) return replace(condition);
  return (condition.kind === 'and' ? all : any)(condition.operands.map((each) => substitute(each, replace)));
}

const OPPOSITE = { '==': '!=', '<': '>=', '>': '<=' };

/**
 * As a spec writes it, which is also Verilog where `constant` writes the values so. `within` is the operator that it
 * will be an operand of.
 */
export function formatCondition(
  condition: Condition,
  within: 'not' | 'and' | 'or' = 'or',
  constant = (field: Port, value: bigint): string => opName(field, value) ?? String(value),
): string {
  const compared = ({ field, value }: Comparison, operator: string): string =>
    `${field.name} ${operator} ${constant(field, value)}`;
  switch (condition.kind) {
    case 'constant':
      return String(condition.value);
    case 'input':
      return condition.name;
    case 'compare':
      return compared(condition, condition.operator);
    case 'not': {
      const { operand } = condition;
      if (operand.kind === 'compare') return compared(operand, OPPOSITE[operand.operator]);
      return `!${formatCondition(operand, 'not', constant)}`;
    }
    case 'and':
    case 'or': {
      const { kind, operands } = condition;
      const text = operands.map((each) => formatCondition(each, kind, constant)).join(kind === 'and' ? ' && ' : ' || ');
      return within === 'or' || within === kind ? text : `(${text})`;
    }
  }
}
