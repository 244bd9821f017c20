import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { unknown } from '../../common/text/suggest.js';
import type { Located, Path } from '../../common/text/yaml.js';
import { maskOf, type Port } from '../../vectors/ports.js';
import type { Operand } from './comparison.js';
import type { Condition } from './condition.js';
import { declarePorts, type PortDeclaration } from './declare.js';
import type { Row, Word } from './model.js';
import { uniqueNames } from './names.js';
import { ConditionParser } from './parse-condition.js';
import type { SpecPorts, Resource } from './ports.js';
import type { SpecSource, WordSource } from './schema.js';
import { ValueReader, numberIn, type ValueSource } from './values.js';

/** Reads what the structured form and the graph form have in common: ports, conditions, words and rows. */
export class SpecReader {
  readonly ports: SpecPorts;
  readonly rows: Row[] = [];
  readonly at: (path: Path) => Position;
  private readonly inputs: ReadonlyMap<string, Port>;
  private readonly resources: ReadonlyMap<string, Resource>;
  private readonly rowName = uniqueNames();
  private readonly values = new ValueReader();

  constructor(
    private readonly document: Located<SpecSource>,
    defaultName: string,
  ) {
    const { value: source, at } = document;
    this.at = at;
    const inputs = Array.isArray(source.inputs)
      ? source.inputs.map((name, index) => this.port(name, 1, ['inputs', index]))
      : Object.entries(source.inputs ?? {}).map(([name, given]) => this.port(name, given, ['inputs', name]));
    const resources = Object.entries(source.resources).map(([name, given]) =>
      this.port(name, given, ['resources', name]),
    );
    this.ports = declarePorts({ name: source.name ?? defaultName, at: at(['name']) }, inputs, resources);
    this.inputs = new Map(this.ports.inputs.map((input) => [input.name, input]));
    this.resources = new Map(this.ports.resources.map((resource) => [resource.name, resource]));
  }

  condition(source: string | boolean, path: Path): Condition {
    return this.parser(String(source), path).condition();
  }

  /** What a `case` looks at. */
  selector(source: string, path: Path): Operand {
    return this.parser(source, path).selector();
  }

  /** The value of the arm of a `case` that is at `path`. */
  label(selector: Operand, path: Path): bigint {
    return this.comparedValue(selector, this.document.keySpelling?.(path) ?? String(path.at(-1)), this.at(path));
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

  private port(
    name: string,
    given: SpecSource['resources'][string],
    path: Path,
  ): PortDeclaration & { default?: bigint } {
    const { width, ops = {}, default: otherwise } = typeof given === 'number' ? { width: given } : given;
    const codes = Object.entries(ops).map(([op, code]): [string, bigint] => {
      const where = [...path, 'ops', op];
      if (numberIn(op) !== undefined)
        throw new InputError(`an op cannot be called ${op}: it is a number.`, this.at(where));
      return [op, this.value({ name, width, ops: new Map() }, code, where)];
    });
    const port = { name, width, ops: new Map(codes), at: this.at(path) };
    return otherwise === undefined ? port : { ...port, default: this.value(port, otherwise, [...path, 'default']) };
  }

  private parser(text: string, path: Path): ConditionParser {
    const at = this.at(path);
    return new ConditionParser(text, this.inputs, at, (operand, given) => this.comparedValue(operand, given, at));
  }

  private comparedValue({ port: { ops }, field }: Operand, text: string, at: Position): bigint {
    const isTruth = (text === 'true' || text === 'false') && !ops.has(text);
    return this.values.read({ ...field, ops }, isTruth ? text === 'true' : text, at);
  }

  private value(port: Omit<Port, 'offset'>, given: ValueSource, path: Path): bigint {
    return this.values.read(port, given, this.at(path), this.document.spelling?.(path));
  }
}
