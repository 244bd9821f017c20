// A recursive-descent parser for conditions.
import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { unknown } from '../../common/text/suggest.js';
import type { Port } from '../../vectors/ports.js';
import { compare, type Operand, slice } from './comparison.js';
import { all, any, type Comparison, type Condition, FALSE, input, not, TRUE } from './condition.js';
import { readBy } from './reads.js';

const GRAMMAR = 'A condition is made of inputs, resources, comparisons, true, false, !, &&, || and brackets.';

const COMPARISONS = new Map<string | undefined, [Comparison['operator'], negated: boolean]>([
  ['==', ['==', false]],
  ['!=', ['==', true]],
  ['<', ['<', false]],
  ['>=', ['<', true]],
  ['>', ['>', false]],
  ['<=', ['>', true]],
]);

export class ConditionParser {
  private readonly tokens: readonly string[];
  private next = 0;

  /** `readValue` reads a number or an op. */
  constructor(
    private readonly text: string,
    private readonly ports: ReadonlyMap<string, Port>,
    private readonly at: Position,
    private readonly readValue: (operand: Operand, text: string) => bigint,
  ) {
    this.tokens = text.match(/&&|\|\||[=!<>]=|\w+|\S/gu) ?? [];
  }

  condition(): Condition {
    const condition = this.expression(0);
    return this.next === this.tokens.length ? condition : this.expected('&& or ||');
  }

  /** The whole text as an input or a slice, as `case` takes it. */
  selector(): Operand {
    const operand = this.operand();
    if (this.next === this.tokens.length) return operand;
    throw new InputError(`"case" takes an input or a slice of one, not ${JSON.stringify(this.text)}.`, this.at);
  }

  private expression(depth: number): Condition {
    return any(this.chain('||', () => all(this.chain('&&', () => this.factor(depth)))));
  }

  private chain(operator: string, operand: () => Condition): Condition[] {
    const operands = [operand()];
    while (this.accept(operator)) operands.push(operand());
    return operands;
  }

  private factor(depth: number, afterNot = false): Condition {
    checkLimit('levels of nesting', depth, this.at);
    if (this.accept('!')) return not(this.factor(depth + 1, true));
    if (this.accept('(')) {
      const inner = this.expression(depth + 1);
      return this.accept(')') ? inner : this.expected('")"');
    }
    if (this.accept('true')) return TRUE;
    if (this.accept('false')) return FALSE;

    const operand = this.operand();
    const { name, width } = operand.field;
    const [operator, negated] = COMPARISONS.get(this.tokens[this.next]) ?? [];
    if (!operator) {
      if (width === 1) return compare(operand, '==', 1n);
      const example = `"${name} != 0", or take a bit, as in "${operand.port.name}[0]"`;
      this.refuse(`${name} has ${width} bits, so it is no condition by itself. Compare it, as in ${example}.`);
    }
    if (afterNot) this.refuse(`! binds tighter than ${this.tokens[this.next]}. Put the comparison in brackets.`);
    this.next++;
    const given = this.take(/^\w/, 'a number or an op');
    if (this.ports.has(given) && !operand.port.ops.has(given)) {
      const kind = readBy(input(this.ports.get(given)!)) ? 'a resource' : 'an input';
      this.refuse(`${name} can be compared with a number or an op, and ${given} is ${kind}.`);
    }
    const comparison = compare(operand, operator, this.readValue(operand, given));
    return negated ? not(comparison) : comparison;
  }

  private operand(): Operand {
    const name = this.take(/^[a-z_]/i, 'an input');
    const port = this.ports.get(name);
    if (!port) throw new InputError(unknown('input', name, [...this.ports.keys()]), this.at);
    if (!this.accept('[')) return slice(port);
    const bit = (): number => Number(this.take(/^\d+$/, 'the number of a bit'));
    const high = bit();
    const low = this.accept(':') ? bit() : high;
    if (!this.accept(']')) this.expected('"]"');
    if (low > high) this.refuse(`a slice has its high bit first, as in ${name}[${low}:${high}].`);
    if (high >= port.width) this.refuse(`${name} has no bit ${high}. Its highest is ${port.width - 1}.`);
    return slice(port, high, low);
  }

  private accept(token: string): boolean {
    return this.tokens[this.next] === token && ++this.next > 0;
  }

  private take(pattern: RegExp, what: string): string {
    const token = this.tokens[this.next] ?? '';
    if (!pattern.test(token)) this.expected(what);
    this.next++;
    return token;
  }

  private expected(what: string): never {
    const found = this.next < this.tokens.length ? `"${this.tokens[this.next]}"` : 'its end';
    this.refuse(`expected ${what}, found ${found}. ${GRAMMAR}`);
  }

  private refuse(why: string): never {
    throw new InputError(`condition ${JSON.stringify(this.text)}: ${why}`, this.at);
  }
}
