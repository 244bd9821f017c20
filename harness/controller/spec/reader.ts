import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { bareDigitsReader } from '../../common/text/digits.js';
import { unknown } from '../../common/text/suggest.js';
import type { Located, Path } from '../../common/text/yaml.js';
import { maskOf } from '../../vectors/ports.js';
import type { Condition } from './condition.js';
import { declarePorts } from './declare.js';
import type { Row, Word } from './model.js';
import { uniqueNames } from './names.js';
import { parseCondition } from './parse-condition.js';
import type { SpecPorts, Resource } from './ports.js';
import type { SpecSource, WordSource } from './schema.js';

type ValueSource = WordSource[string];

/** Reads what the structured form and the graph form have in common: ports, conditions, words and rows. */
export class SpecReader {
  readonly ports: SpecPorts;
  readonly rows: Row[] = [];
  readonly at: (path: Path) => Position;
  private readonly resources: ReadonlyMap<string, Resource>;
  private readonly rowName = uniqueNames();
  private readonly spelling: Located<SpecSource>['spelling'];
  private readonly bareDigits = new Map<string, ReturnType<typeof bareDigitsReader>>();

  constructor({ value: source, at, spelling }: Located<SpecSource>, defaultName: string) {
    this.at = at;
    this.spelling = spelling;
    const inputs = (source.inputs ?? []).map((name, index) => ({ name, at: at(['inputs', index]) }));
    const resources = Object.entries(source.resources).map(([name, declared]) => {
      const { width, ops = {} } = typeof declared === 'number' ? { width: declared } : declared;
      const path = ['resources', name];
      this.bareDigits.set(name, bareDigitsReader(name, width));
      const codes = Object.entries(ops).map(([op, code]): [string, bigint] => {
        const where = at([...path, 'ops', op]);
        if (numberIn(op) !== undefined) throw new InputError(`an op cannot be called ${op}: it is a number.`, where);
        return [op, this.value({ name, width, ops: new Map() }, code, [...path, 'ops', op])];
      });
      return { name, width, ops: new Map(codes), at: at(path) };
    });
    this.ports = declarePorts({ name: source.name ?? defaultName, at: at(['name']) }, inputs, resources);
    this.resources = new Map(this.ports.resources.map((resource) => [resource.name, resource]));
  }

  condition(source: string | boolean, path: Path): Condition {
    return parseCondition(String(source), this.ports.inputs, this.at(path));
  }

  word(source: WordSource | undefined, path: Path): Word {
    let [value, claims] = [0n, 0n];
    for (const [name, given] of Object.entries(source ?? {})) {
      const at = this.at([...path, name]);
      const resource = this.resources.get(name);
      if (!resource) throw new InputError(unknown('resource', name, [...this.resources.keys()]), at);
      value |= this.value(resource, given, [...path, name]) << BigInt(resource.offset);
      claims |= maskOf(resource);
    }
    return { value, claims };
  }

  addRow(name: string | undefined, word: Word, at: Position): Row {
    const index = this.rows.length;
    checkLimit('rows', index + 1, at);
    const row = { index, name: this.rowName(name ?? `row${index}`), word, at };
    this.rows.push(row);
    return row;
  }

  private value(resource: Omit<Resource, 'offset'>, given: ValueSource, path: Path): bigint {
    const at = this.at(path);
    const text = typeof given === 'string' ? given : this.spelling?.(path);
    const bare = this.bareDigits.get(resource.name)?.(text ?? '', (message) => {
      throw new InputError(message, at);
    });
    return fit(resource, bare ?? given, at);
  }
}

function numberIn(text: string): bigint | undefined {
  const digits = text.replace(/(?<=\w)_/g, '');
  return /^\d/.test(text) && /^(\d+|0x[\da-f]+|0b[01]+|0o[0-7]+)$/i.test(digits) ? BigInt(digits) : undefined;
}

function fit({ name, width, ops }: Omit<Resource, 'offset'>, given: ValueSource, at: Position): bigint {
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
