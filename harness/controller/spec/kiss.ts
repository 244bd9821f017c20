import { InputError, formatPosition, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { didYouMean, unknown } from '../../common/text/suggest.js';
import { all, input, not } from './condition.js';
import { declarePorts, type PortDeclaration } from './declare.js';
import { EMPTY_WORD, type Row, type TableLine, type TableSpec } from './model.js';
import { toIdentifier } from './names.js';
import type { SpecPorts } from './ports.js';

interface SourceLine {
  readonly fields: readonly string[];
  readonly at: Position;
}

/** A table line with its input pattern as masks of the bits that must be 1 and 0. */
type Cube = TableLine & { readonly ones: bigint; readonly zeros: bigint };

const MAX_STATES_NAMED = 10;
const DIRECTIVES = ['.i', '.o', '.p', '.s', '.r', '.ilb', '.ob', '.model', '.inputs', '.outputs', '.type', '.code'];

export function isKiss(text: string): boolean {
  return /^[ \t]*\.(start_kiss\b|[io][ \t]+\d)/m.test(text);
}

/** Reads KISS2, alone or as the `.start_kiss` block of a BLIF file. */
export function parseKiss(text: string, file: string, name: string): TableSpec {
  const { lines, outside, closed } = blockOf(linesOf(text, file));
  const warnings: string[] = [];
  const warn = (message: string, at: Position): void => void warnings.push(`${formatPosition(at)}: ${message}`);
  const directive = (key: string): SourceLine | undefined => {
    const [first, second] = lines.filter(({ fields }) => fields[0] === key);
    if (second) throw new InputError(`${key} is given twice; the first is on line ${first?.at.line}.`, second.at);
    return first && { ...first, fields: first.fields.slice(1) };
  };
  const top = { file, line: 1 };

  function declarations(countKey: string, namesKey: string, limit: 'input bits' | 'output bits'): PortDeclaration[] {
    const counted = directive(countKey);
    if (!counted) throw new InputError(`${countKey}, the number of ${limit}, is missing.`, top);
    const length = countIn(counted);
    checkLimit(limit, length, counted.at);
    const { fields, at } = directive(namesKey) ?? {
      fields: Array.from({ length }, (_, index) => `${countKey.slice(1)}${index}`),
      at: counted.at,
    };
    if (fields.length === length)
      return fields.map((field) => ({ name: toIdentifier(field), width: 1, ops: new Map(), at }));
    throw new InputError(`${namesKey} gives ${fields.length} names, and ${countKey} says ${length}.`, at);
  }

  const inputs = declarations('.i', '.ilb', 'input bits');
  const outputs = declarations('.o', '.ob', 'output bits');
  const ports = declarePorts({ name, at: top }, inputs, outputs);
  const literals = ports.inputs.map((port) => input(port));

  const states = new Map<string, Row>();
  function state(stateName: string, at: Position): Row | undefined {
    if (stateName === '*' || stateName === 'ANY') return undefined;
    if (!states.has(stateName)) states.set(stateName, { index: states.size, name: stateName, word: EMPTY_WORD, at });
    checkLimit('rows', states.size, at);
    return states.get(stateName);
  }

  function cube({ fields, at }: SourceLine): Cube {
    const [pattern = '', from = '', to = '', output = '', ...rest] = inputs.length > 0 ? fields : ['', ...fields];
    if (output === '' || rest.length > 0) {
      throw new InputError('a line holds the inputs, the present state, the next state and the outputs.', at);
    }
    checkPattern(pattern, inputs.length, 'input', at);
    checkPattern(output, outputs.length, 'output', at);
    const when = all(literals.flatMap((each, bit) => ({ 1: [each], 0: [not(each)] })[pattern.charAt(bit)] ?? []));
    const [ones, zeros] = [bitsOf(pattern, '1'), bitsOf(pattern, '0')];
    return { when, ones, zeros, from: state(from, at), to: state(to, at), output: bitsOf(output, '1'), at };
  }

  const cubes = lines.filter(({ fields }) => !fields[0]?.startsWith('.')).map(cube);
  const lineCount = directive('.p');
  if (lineCount && countIn(lineCount) !== cubes.length) {
    const message = `.p says ${countIn(lineCount)} lines, and there are ${cubes.length}.`;
    if (!closed && countIn(lineCount) > cubes.length)
      throw new InputError(`${message} Is the file cut short?`, lineCount.at);
    warn(message, lineCount.at);
  }
  checkAgreement(cubes);

  const [declared] = lines.filter(({ fields }) => fields[0] === '.s');
  if (declared && declared.fields[1] !== String(states.size)) {
    warn(`.s says ${declared.fields[1]} states, and there are ${states.size}.`, declared.at);
  }
  // A misspelt state is a new one, with no line of its own.
  const present = new Set(cubes.flatMap(({ from }) => from?.name ?? []));
  const trapped = cubes.some(({ from, to }) => !from && to) ? '' : ', so the machine never leaves it';
  for (const { name, at } of [...states.values()].filter((row) => !present.has(row.name)).slice(0, MAX_STATES_NAMED)) {
    warn(`the state ${JSON.stringify(name)} has no line of its own${trapped}.${didYouMean(name, [...present])}`, at);
  }
  for (const { fields, at } of lines) {
    const [key = ''] = fields;
    if (key.startsWith('.') && !DIRECTIVES.includes(key)) warn(`${key} is not KISS2, and is skipped.`, at);
  }
  const late = outside.find(({ fields }) => fields.length === 4 && /^[01-]+$/.test(fields[0] ?? ''));
  if (late) warn('this line stands outside the table, and is skipped.', late.at);
  const aliases = blifNames([...outside, ...lines], ports, warn);

  const named = directive('.r');
  const resetName = named?.fields.join(' ');
  const reset = resetName === undefined ? cubes.find(({ from }) => from)?.from : states.get(resetName);
  if (reset)
    return { ...ports, form: 'table', file, rows: [...states.values()], reset, lines: cubes, aliases, warnings };
  if (named) throw new InputError(unknown('reset state', resetName ?? '', [...states.keys()]), named.at);
  throw new InputError('no line names a present state, so there is none to reset to.', top);
}

/** For each port, the name that the BLIF model's `.inputs` or `.outputs` gives it. */
function blifNames(
  lines: readonly SourceLine[],
  { inputs, resources }: SpecPorts,
  warn: (message: string, at: Position) => void,
): Map<string, string> {
  const own = [...inputs, ...resources].map(({ name }) => name);
  const listed = (key: string): SourceLine[] => lines.filter(({ fields }) => fields[0] === key);
  const namesIn = (key: string): string[] => listed(key).flatMap(({ fields }) => fields.slice(1));
  const [first] = [...listed('.inputs'), ...listed('.outputs')];
  const given = [...namesIn('.inputs').filter((name) => !namesIn('.clock').includes(name)), ...namesIn('.outputs')];
  const paired = given.length === own.length && namesIn('.outputs').length === resources.length;
  const distinct = given.every(
    (name, index) => given.indexOf(name) === index && [-1, index].includes(own.indexOf(name)),
  );
  if (paired && distinct) return new Map(own.map((name, index) => [name, given[index] as string]));
  if (first)
    warn(`.inputs and .outputs do not pair up with the table's columns, so their names are not used.`, first.at);
  return new Map();
}

/** Without comments, and with continued lines joined. */
function linesOf(text: string, file: string): SourceLine[] {
  const lines: { fields: string[]; at: Position }[] = [];
  let continued = false;
  text.split('\n').forEach((whole, index) => {
    const content = whole.replace(/#.*/s, '').trim();
    const fields = content.replace(/\\$/, '').match(/\S+/g) ?? [];
    if (continued) lines.at(-1)?.fields.push(...fields);
    else if (fields.length > 0) lines.push({ fields, at: { file, line: index + 1 } });
    continued = content.endsWith('\\');
  });
  return lines;
}

/** The table proper, the rest of the file, and whether a line marks the table's end. */
function blockOf(all: readonly SourceLine[]): { lines: SourceLine[]; outside: SourceLine[]; closed: boolean } {
  const [start, second] = all.filter(({ fields }) => fields[0] === '.start_kiss');
  if (second) throw new InputError('a second state machine starts here. A file holds one.', second.at);
  const first = start ? all.indexOf(start) + 1 : 0;
  const block = all.slice(first);
  const end = block.findIndex(({ fields }) => ['.e', '.end', '.end_kiss'].includes(fields[0] ?? ''));
  const lines = end < 0 ? block : block.slice(0, end);
  return { lines, outside: all.toSpliced(first, lines.length), closed: end >= 0 };
}

function countIn({ fields, at }: SourceLine): number {
  const text = fields.join(' ');
  if (/^\d+$/.test(text)) return Number(text);
  throw new InputError(`expected a count, found ${JSON.stringify(text)}.`, at);
}

function checkPattern(pattern: string, length: number, what: string, at: Position): void {
  if (pattern.length === length && /^[01-]*$/.test(pattern)) return;
  throw new InputError(`the ${what} pattern ${JSON.stringify(pattern)} must be ${length} of 0, 1 and -.`, at);
}

/** The leftmost character is bit 0. */
function bitsOf(pattern: string, wanted: string): bigint {
  const digits = [...pattern].map((character) => (character === wanted ? 1 : 0));
  return BigInt(`0b0${digits.reverse().join('')}`);
}

function checkAgreement(cubes: readonly Cube[]): void {
  const earlier = new Map<Row | undefined, Cube[]>([[undefined, []]]);
  for (const cube of cubes) {
    if (!cube.to) continue;
    if (!earlier.has(cube.from)) earlier.set(cube.from, []);
    const disagrees = ({ to, ones, zeros }: Cube): boolean =>
      to !== cube.to && ((ones & cube.zeros) | (zeros & cube.ones)) === 0n;
    for (const from of cube.from ? [cube.from, undefined] : earlier.keys()) {
      const other = earlier.get(from)?.find(disagrees);
      if (!other) continue;
      const [here, there] = [cube, other].map(({ to }) => JSON.stringify(to?.name));
      const message = `this line and line ${other.at.line} overlap and disagree on the next state: ${here} or ${there}.`;
      throw new InputError(message, cube.at);
    }
    earlier.get(cube.from)?.push(cube);
  }
}
