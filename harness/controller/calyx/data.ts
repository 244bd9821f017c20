// Calyx's JSON files: the memories before a run, and those that are expected after it.
import * as z from 'zod';
import { InputError, formatPosition, type Position } from '../../common/errors.js';
import { chunks } from '../../common/lists.js';
import { validate } from '../../common/text/document.js';
import { readText } from '../../common/text/read.js';
import { unknown } from '../../common/text/suggest.js';
import { isMapping, parseYaml, type Located, type Path } from '../../common/text/yaml.js';
import type { Memory } from './memories.js';
import { scaled, unitsOf, valueOfWord, type NumberFormat, type Value } from './numbers.js';
import { leftOut } from './parse-control.js';

/** A memory's words in row-major order, and how they are written. */
export interface Image {
  readonly memory: Memory;
  readonly format: NumberFormat;
  readonly shape: readonly number[];
  readonly words: readonly bigint[];
}

export type Nested = Value | readonly Nested[];

interface Item {
  readonly text: string;
  readonly at: Position;
}

export interface Expected {
  /** By memory, in row-major order. */
  readonly memories: ReadonlyMap<string, readonly Item[]>;
  /** What Calyx's own controllers took, where the file says. */
  readonly cycles?: number;
}

export interface WrongWord {
  readonly memory: string;
  /** One for each dimension. */
  readonly index: readonly number[];
  readonly expected: string;
  readonly actual: string;
  /** The file and line of the expected word. */
  readonly at: string;
}

const bits = z.int().min(0).max(4096).optional();
const dataSchema = z.record(
  z.string(),
  z.object({
    data: z.array(z.unknown()),
    format: z.object({
      numeric_type: z.enum(['bitnum', 'fixed_point', 'ieee754_float']),
      is_signed: z.boolean(),
      width: bits,
      int_width: bits,
      frac_width: bits,
    }),
  }),
);

export function zeroImage(memory: Memory): Image {
  const { width, dimensions, words } = memory;
  return { memory, format: { width, isSigned: false }, shape: dimensions, words: Array<bigint>(words).fill(0n) };
}

export async function readData(file: string, memories: readonly Memory[]): Promise<Image[]> {
  const document = validate(parseYaml(await readText(file), file), dataSchema);
  const { value, at } = document;
  refuseStrangers(Object.keys(value), memories, (name) => at([name]));
  return memories.map((memory) => {
    const { name } = memory;
    if (!Object.hasOwn(value, name) && memory.isRegister) return zeroImage(memory);
    if (!Object.hasOwn(value, name)) throw new InputError(`there is no data for the external memory ${name}.`, at([]));
    const format = formatOf(value[name]!.format, at([name, 'format']));
    const { shape, items } = itemsOf(document, [name, 'data'], value[name]!.data, memory);
    return { memory, format, shape, words: items.map((item) => wordOf(item, format, memory)) };
  });
}

/** A result file has the memories, or has them under "memories", beside "cycles". */
export async function readExpected(file: string, memories: readonly Memory[]): Promise<Expected> {
  const document = parseYaml(await readText(file), file);
  const { value, at } = document;
  if (!isMapping(value)) throw new InputError('a result file is a JSON object with a list for each memory.', at([]));
  const [given, path] = isMapping(value.memories) ? [value.memories, ['memories']] : [value, []];
  refuseStrangers(Object.keys(given), memories, (name) => at([...path, name]));
  const listed = memories.filter(({ name }) => Object.hasOwn(given, name));
  if (listed.length === 0) throw new InputError('the file names no memory, so nothing would be compared.', at(path));
  return {
    memories: new Map(
      listed.map((each) => [each.name, itemsOf(document, [...path, each.name], given[each.name], each).items]),
    ),
    cycles: path.length > 0 && typeof value.cycles === 'number' ? value.cycles : undefined,
  };
}

function refuseStrangers(names: string[], memories: readonly Memory[], at: (name: string) => Position): void {
  const known = memories.map(({ name }) => name);
  const stranger = names.find((name) => !known.includes(name));
  if (stranger !== undefined) throw new InputError(unknown('external memory', stranger, known), at(stranger));
}

function formatOf(given: z.output<typeof dataSchema>[string]['format'], at: Position): NumberFormat {
  const { numeric_type: type, is_signed: isSigned, int_width: whole, frac_width: fraction } = given;
  if (type === 'ieee754_float') throw leftOut('floating point (ieee754_float)', at);
  const width = given.width ?? (whole ?? NaN) + (fraction ?? NaN);
  if (!(width > 0)) throw new InputError('a format needs a "width" of at least 1.', at);
  if (type === 'bitnum') return { width, isSigned };
  const fractionBits = fraction ?? width - (whole ?? NaN);
  if (fractionBits >= 0 && fractionBits <= width && (whole ?? width - fractionBits) + fractionBits === width) {
    return { width, isSigned, fractionBits };
  }
  throw new InputError('fixed point needs an "int_width" or a "frac_width", which add up to the width.', at);
}

function itemsOf(
  document: Located<unknown>,
  path: Path,
  root: unknown,
  memory: Memory,
): { shape: number[]; items: Item[] } {
  const shape: number[] = [];
  for (let list = root; Array.isArray(list); list = list[0]) shape.push(list.length);
  const walk = (value: unknown, place: Path, depth: number): Item[] => {
    const at = document.at(place);
    if (depth < shape.length) {
      if (Array.isArray(value) && value.length === shape[depth]) {
        return value.flatMap((item, index) => walk(item, [...place, index], depth + 1));
      }
      throw new InputError(`the first such row of ${memory.name} is a list of ${shape[depth]}, and this is not.`, at);
    }
    const text = document.spelling?.(place) ?? (typeof value === 'string' ? value.trim() : JSON.stringify(value));
    if (!scaled(text, { width: 1, isSigned: false }))
      throw new InputError(`${text.slice(0, 40)} is no decimal number, nor one with 0x or 0b.`, at);
    return [{ text, at }];
  };
  const items = shape.length > 0 ? walk(root, path, 0) : [];
  if (items.length === memory.words) return { shape, items };
  const size = memory.dimensions.join(' x ');
  throw new InputError(
    `${memory.name} has ${size} word(s), and this lists ${shape.join(' x ') || 'none'}.`,
    document.at(path),
  );
}

/** As in Calyx, an integer may be given with or without a sign, and fixed point is rounded. */
function wordOf({ text, at }: Item, format: NumberFormat, memory: Memory): bigint {
  const { width, fractionBits } = format;
  const { units, isExact } = scaled(text, format)!;
  if (!isExact && fractionBits === undefined) throw new InputError(`${text} is no whole number.`, at);
  const word = BigInt.asUintN(width, units);
  if (units !== word && units !== BigInt.asIntN(width, word)) {
    throw new InputError(`${text} does not fit ${width} bit(s).`, at);
  }
  // Calyx lets a format's width differ from its memory's. That is harmless only for a number that both hold alike.
  if (width === memory.width || units === BigInt.asUintN(memory.width, units)) return word;
  throw new InputError(
    `${text} has a format of ${width} bit(s), and is another number in the ${memory.width} of ${memory.name}.`,
    at,
  );
}

/** The memories as a result file has them. */
export function decodeImages(images: readonly Image[]): Record<string, Nested> {
  const nested = ({ words, format, shape }: Image): Nested =>
    shape.slice(1).reduceRight<Nested[]>(
      chunks,
      words.map((word) => valueOfWord(word, format)),
    );
  const sorted = images.toSorted((a, b) => (a.memory.name < b.memory.name ? -1 : 1));
  return Object.fromEntries(sorted.map((image) => [image.memory.name, nested(image)]));
}

export function wrongWords(images: readonly Image[], { memories }: Expected): WrongWord[] {
  return images.flatMap(({ memory, format, shape, words }) =>
    (memories.get(memory.name) ?? []).flatMap(({ text, at }, place) => {
      const { units, isExact } = scaled(text, format)!;
      if (isExact && units === unitsOf(words[place]!, format)) return [];
      const index = shape.map(
        (size, axis) => Math.floor(place / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % size,
      );
      const actual = String(valueOfWord(words[place]!, format));
      return { memory: memory.name, index, expected: text, actual, at: formatPosition(at) };
    }),
  );
}
