import type * as z from 'zod';
import { InputError } from '../errors.js';
import { readAs, type FileKind } from './file-kind.js';
import { didYouMean } from './suggest.js';
import { isMapping, parseYaml, type Located, type Path } from './yaml.js';

type SchemaIssue = z.core.$ZodIssue;

/** Reads a YAML or JSON file's text and holds it to `schema`. */
export function parseDocument<Schema extends z.ZodType>(
  text: string,
  file: string,
  kind: FileKind,
  schema: Schema,
): Located<z.output<Schema>> {
  return readAs(kind, file, text, () => validate(parseYaml(text, file), schema));
}

export function validate<Schema extends z.ZodType>(
  document: Located<unknown>,
  schema: Schema,
): Located<z.output<Schema>> {
  const { value, at } = document;
  const result = schema.safeParse(value, { reportInput: true, error: explain });
  if (result.success) return { ...document, value: result.data };
  const issue = mostTelling(result.error.issues, []);
  if (issue.code === 'unrecognized_keys') throw new InputError(issue.message, at([...issue.path, ...issue.keys]));
  throw new InputError(`${subjectOf(issue.path)} ${issue.message}`, at(issue.path));
}

/** Looks into the member of a union that has the right type. A misspelt key also explains a missing one. */
function mostTelling(issues: readonly SchemaIssue[], prefix: Path): SchemaIssue {
  const issue = (issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]) as SchemaIssue;
  const path = [...prefix, ...issue.path];
  const fitting = issue.code === 'invalid_union' ? issue.errors.find((member) => !member.some(isWrongType)) : undefined;
  return fitting ? mostTelling(fitting, path) : { ...issue, path };
}

function isWrongType(issue: SchemaIssue): boolean {
  if (issue.path.length > 0) return false;
  if (issue.code === 'invalid_union') return issue.errors.every((member) => member.some(isWrongType));
  return issue.code === 'invalid_type' || issue.code === 'invalid_value';
}

function subjectOf(path: Path): string {
  const key = path.findLast((part) => typeof part === 'string');
  if (key === undefined) return 'the file';
  return typeof path.at(-1) === 'number' ? `an item of "${key}"` : `"${key}"`;
}

const TYPE_NAMES: Record<string, string> = {
  array: 'a list',
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
  string: 'text',
  number: 'a number',
  bigint: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
};

function expectations(issue: SchemaIssue | z.core.$ZodRawIssue): string[] {
  if (issue.code === 'invalid_type') return [TYPE_NAMES[issue.expected] ?? issue.expected];
  if (issue.code === 'invalid_value') return issue.values.map(show);
  return issue.code === 'invalid_union' ? issue.errors.flat().flatMap(expectations) : [];
}

/** The predicate of a sentence whose subject is the key. */
function explain(issue: z.core.$ZodRawIssue): string {
  const unit = issue.origin === 'array' ? ' item(s)' : issue.origin === 'string' ? ' character(s)' : '';
  const bounded = (side: string, bound: number | bigint): string =>
    unit ? `needs ${side} ${bound}${unit}.` : `must be ${side} ${bound}, not ${show(issue.input)}.`;
  // eslint-disable-next-line @typescript-eslint/switch-exhaustiveness-check -- Zod's own words do for the rest.
  switch (issue.code) {
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      const key = issue.keys[0] ?? '';
      return `unknown key ${show(key)}.${didYouMean(key, known) || ` The keys here are ${known.join(', ')}.`}`;
    }
    case 'too_small':
      return bounded(issue.inclusive ? 'at least' : 'more than', issue.minimum);
    case 'too_big':
      return bounded(issue.inclusive ? 'at most' : 'less than', issue.maximum);
    default: {
      if (issue.input === undefined) return 'is missing.';
      const expected = [...new Set(expectations(issue))].join(', or ');
      return expected ? `must be ${expected}, not ${show(issue.input)}.` : `cannot be ${show(issue.input)}.`;
    }
  }
}

function show(value: unknown): string {
  if (value === null) return 'empty';
  if (Array.isArray(value)) return 'a list';
  if (isMapping(value)) return 'a mapping';
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
  return `${value as number | bigint | boolean}`;
}
