// A recursive-descent parser for conditions.
import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { unknown } from '../../common/text/suggest.js';
import { FALSE, TRUE, all, any, input, not, type Condition } from './condition.js';

const OPERATORS = 'A condition is made of inputs, true, false, !, &&, || and brackets.';

export function parseCondition(text: string, inputs: readonly string[], at: Position): Condition {
  const tokens = text.match(/&&|\|\||\w+|\S/gu) ?? [];
  let next = 0;

  const accept = (token: string): boolean => tokens[next] === token && ++next > 0;

  function refuse(expected: string): never {
    const found = next < tokens.length ? `"${tokens[next]}"` : 'its end';
    throw new InputError(`condition ${JSON.stringify(text)}: expected ${expected}, found ${found}. ${OPERATORS}`, at);
  }

  function chain(operator: string, operand: () => Condition): Condition[] {
    const operands = [operand()];
    while (accept(operator)) operands.push(operand());
    return operands;
  }

  const expression = (depth: number): Condition => any(chain('||', () => all(chain('&&', () => factor(depth)))));

  function factor(depth: number): Condition {
    checkLimit('levels of nesting', depth, at);
    if (accept('!')) return not(factor(depth + 1));
    if (accept('(')) {
      const inner = expression(depth + 1);
      return accept(')') ? inner : refuse('")"');
    }
    if (accept('true')) return TRUE;
    if (accept('false')) return FALSE;
    const name = tokens[next] ?? '';
    if (!/^[a-z_]/i.test(name)) refuse('an input');
    if (!inputs.includes(name)) throw new InputError(unknown('input', name, inputs), at);
    next++;
    return input(name, inputs.indexOf(name));
  }

  const condition = expression(0);
  return next === tokens.length ? condition : refuse('&& or ||');
}
