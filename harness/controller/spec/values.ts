import { InputError, type Position } from '../../common/errors.js';
import { bareDigitsReader } from '../../common/text/digits.js';
import { unknown } from '../../common/text/suggest.js';
import type { Port } from '../../vectors/ports.js';
import type { WordSource } from './schema.js';

export type ValueSource = WordSource[string];
type Field = Omit<Port, 'offset'>;

/** Reads the numbers and ops that a spec gives for its ports. */
export class ValueReader {
  private readonly bareDigits = new Map<string, ReturnType<typeof bareDigitsReader>>();

  /** `spelling` is how the file writes a number. */
  read(field: Field, given: ValueSource, at: Position, spelling?: string): bigint {
    const { name, width } = field;
    const digits = this.bareDigits.get(name) ?? bareDigitsReader(name, width);
    this.bareDigits.set(name, digits);
    const bare = digits((typeof given === 'string' ? given : spelling) ?? '', (message) => {
      throw new InputError(message, at);
    });
    return fit(field, bare ?? given, at);
  }
}

export function numberIn(text: string): bigint | undefined {
  const digits = text.replace(/(?<=\w)_/g, '');
  return /^\d/.test(text) && /^(\d+|0x[\da-f]+|0b[01]+|0o[0-7]+)$/i.test(digits) ? BigInt(digits) : undefined;
}

function fit({ name, width, ops }: Field, given: ValueSource, at: Position): bigint {
  if (typeof given === 'number' && !Number.isSafeInteger(given)) {
    throw new InputError(`${given} is not an exact whole number. Write all its digits, in decimal or hex.`, at);
  }
  const value = typeof given === 'string' ? (ops.get(given) ?? numberIn(given)) : BigInt(given);
  if (value === undefined) throw new InputError(unknown(`op of ${name}`, String(given), [...ops.keys()]), at);
  if (value < 0n) throw new InputError(`${value} is negative, and ${name} holds unsigned values.`, at);
  if (value >> BigInt(width) === 0n) return value;
  const needed = value.toString(2).length;
  throw new InputError(`${value} is too wide for ${name}: it needs ${needed} bits, and ${name} has ${width}.`, at);
}
