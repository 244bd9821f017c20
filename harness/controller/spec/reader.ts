import { formatPosition, InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { unknown } from '../../common/text/suggest.js';
import type { Located, Path } from '../../common/text/yaml.js';
import { maskOf, type Port } from '../../vectors/ports.js';
import type { Operand } from './comparison.js';
import { type Condition, input } from './condition.js';
import { declarePorts, type ResourceDeclaration } from './declare.js';
import type { Row, Word } from './model.js';
import { uniqueNames } from './names.js';
import { ConditionParser } from './parse-condition.js';
import { allResources, type Resource, type SpecPorts } from './ports.js';
import { readPort, resourcesReadBy } from './reads.js';
import type { SpecSource, WordSource } from './schema.js';
import { numberIn, ValueReader, type ValueSource } from './values.js';

/** Reads what the structured form and the graph form have in common: ports, conditions, words and rows. */
export class SpecReader {
  readonly ports: SpecPorts;
  readonly rows: Row[] = [];
  readonly at: (path: Path) => Position;
  /** What a condition may name. */
  private readonly readable: ReadonlyMap<string, Port>;
  private readonly resources: ReadonlyMap<string, Resource>;
  private readonly readAt = new Map<Resource, Position>();
  private readonly mealyWords: { readonly claims: bigint; readonly what: string }[] = [];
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
    const columns = allResources(this.ports);
    const readable = [...this.ports.inputs, ...columns.map((resource) => readPort(this.ports, resource))];
    this.readable = new Map(readable.map((port) => [port.name, port]));
    this.resources = new Map(columns.map((resource) => [resource.name, resource]));
  }

  condition(source: string | boolean, path: Path): Condition {
    const condition = this.parser(String(source), path).condition();
    this.noteReads(condition, path);
    return condition;
  }

  /** What a `case` looks at. */
  selector(source: string, path: Path): Operand {
    const selector = this.parser(source, path).selector();
    this.noteReads(input(selector.port), path);
    return selector;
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

  /** The word of an emit or of an edge. */
  mealyWord(source: WordSource | undefined, path: Path, kind: 'emit' | 'edge'): Word {
    const word = this.word(source, path);
    if (source) this.mealyWords.push({ claims: word.claims, what: `the ${kind} at ${formatPosition(this.at(path))}` });
    return word;
  }

  /** Gives the resources that conditions read, once all is read. A Mealy output among them could decide itself. */
  listReads(): Resource[] {
    for (const [resource, at] of this.readAt) {
      const mealy = this.mealyWords.find(({ claims }) => claims & maskOf(resource));
      if (!mealy) continue;
      const remedy = 'Drive it from rows alone, or test the condition under which it is driven.';
      throw new InputError(`a condition cannot read ${resource.name}, since ${mealy.what} drives it. ${remedy}`, at);
    }
    return [...this.readAt.keys()];
  }

  addRow(name: string | undefined, word: Word, at: Position): Row {
    const index = this.rows.length;
    checkLimit('rows', index + 1, at);
    const row = { index, name: this.rowName(name ?? `row${index}`), word, at };
    this.rows.push(row);
    return row;
  }

  private noteReads(condition: Condition, path: Path): void {
    for (const resource of resourcesReadBy(condition)) {
      if (!this.readAt.has(resource)) this.readAt.set(resource, this.at(path));
    }
  }

  private port(name: string, given: SpecSource['resources'][string], path: Path): ResourceDeclaration {
    const { width, ops = {}, default: otherwise, internal } = typeof given === 'number' ? { width: given } : given;
    const codes = Object.entries(ops).map(([op, code]): [string, bigint] => {
      const where = [...path, 'ops', op];
      if (numberIn(op) !== undefined)
        throw new InputError(`an op cannot be called ${op}: it is a number.`, this.at(where));
      return [op, this.value({ name, width, ops: new Map() }, code, where)];
    });
    const port = { name, width, ops: new Map(codes), internal, at: this.at(path) };
    return otherwise === undefined ? port : { ...port, default: this.value(port, otherwise, [...path, 'default']) };
  }

  private parser(text: string, path: Path): ConditionParser {
    const at = this.at(path);
    return new ConditionParser(text, this.readable, at, (operand, given) => this.comparedValue(operand, given, at));
  }

  private comparedValue({ port: { ops }, field }: Operand, text: string, at: Position): bigint {
    const isTruth = (text === 'true' || text === 'false') && !ops.has(text);
    return this.values.read({ ...field, ops }, isTruth ? text === 'true' : text, at);
  }

  private value(port: Omit<Port, 'offset'>, given: ValueSource, path: Path): bigint {
    return this.values.read(port, given, this.at(path), this.document.spelling?.(path));
  }
}
