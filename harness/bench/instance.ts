// Finds the design under test among a bench's instances, and the parameters that the bench gives it.
import { realpathSync } from 'node:fs';
import { InputError, type Position } from '../common/errors.js';
import { unknown } from '../common/text/suggest.js';
import { formatLiteral } from '../fpga/user/literals.js';
import { NO_LITERAL, type Instance } from './simulator.js';

const MAX_CHOICES_NAMED = 20;

interface Wanted {
  readonly sources: readonly string[];
  readonly benches: readonly string[];
  /** The one of those that the user named first, and so asked to have tested. */
  readonly file: string;
  readonly top?: string;
  readonly instance?: string;
}

/** Takes the instance that is named, or else the one of `top`, or else the outermost one that the design's files declare. */
export function chooseInstance(
  instances: readonly Instance[],
  { sources, benches, file, top, instance }: Wanted,
  at: Position,
): Instance {
  const paths = new Set(sources.map(resolveLinks));
  const own = new Set([...new Set(instances.map((each) => each.file))].filter((path) => paths.has(resolveLinks(path))));
  // With no top given, a simulator makes roots of the design's unused modules too.
  const isInBench = (each: Instance): boolean =>
    each.parent ? isInBench(each.parent) : !own.has(each.file) || benches.includes(each.file);
  const inner = instances.filter((each) => each.parent && isInBench(each));
  const isDesign = (each: Instance): boolean => each.parent !== undefined && own.has(each.file);
  const outermost = inner.filter((each) => isDesign(each) && !isDesign(each.parent!));
  const first = outermost.filter((each) => resolveLinks(each.file) === resolveLinks(file));
  const usual =
    top === undefined ? (first.length > 0 ? first : outermost) : inner.filter(({ module }) => module === top);

  if (instance !== undefined) {
    const allowed = top === undefined ? inner : usual;
    const named = allowed.filter(({ path }) => `.${path}`.endsWith(`.${instance}`));
    if (named.length === 1) return named[0]!;
    if (named.length > 1) throw ambiguous(named, at);
    throw new InputError(
      unknown(
        `instance${top ? ` of ${top}` : ''}`,
        instance,
        allowed.map(({ path }) => path),
      ),
      at,
    );
  }
  if (usual.length === 1) return usual[0]!;
  if (usual.length > 1) throw ambiguous(usual, at);
  const others = inner.filter(({ parent }) => !parent!.parent);
  const found = others.length > 0 ? ` It has ${describe(others)}.` : '';
  throw new InputError(`the bench has no instance of ${top ?? `a module of ${file}`}.${found}`, at);
}

function resolveLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

function describe(instances: readonly Instance[]): string {
  const more = instances.length > MAX_CHOICES_NAMED ? `, and ${instances.length - MAX_CHOICES_NAMED} more` : '';
  return (
    instances
      .slice(0, MAX_CHOICES_NAMED)
      .map(({ path, module }) => `${path} (${module})`)
      .join(', ') + more
  );
}

function ambiguous(choices: readonly Instance[], at: Position): InputError {
  return new InputError(`several instances could be the one to test. Give --instance one of ${describe(choices)}.`, at);
}

/**
 * Gives the parameters in which an instance differs from its module by itself. The others are left to Yosys, so that a
 * default which it reads in another way still shows.
 */
export function listOverrides(
  { path, parameters }: Instance,
  alone: Instance | undefined,
  at: Position,
): Record<string, string> {
  const differing = [...parameters].filter(([name, value]) => alone?.parameters.get(name) !== value);
  const [name] = differing.find(([, value]) => alone && value.startsWith(NO_LITERAL)) ?? [];
  if (name) throw new InputError(`the parameter ${name} of ${path} is no number and no text, so it cannot be set.`, at);
  return Object.fromEntries(differing.filter(([, value]) => !value.startsWith(NO_LITERAL)));
}

/** A `--param` that is not the bench's own must agree with what the bench gives the design. */
export function checkAgreement({ path, parameters }: Instance, name: string, given: string, at: Position): void {
  const value = parameters.get(name);
  if (value === undefined) throw new InputError(`neither the bench nor ${path} has a parameter ${name}.`, at);
  if (readLiteral(value) === readLiteral(given)) return;
  throw new InputError(`the bench gives ${path} ${name}=${value}, and not ${given}. Leave that --param out.`, at);
}

function readLiteral(text: string): bigint | number | string {
  const literal = formatLiteral(text).replaceAll('_', '');
  const [, base = 'd', digits] = /^(?:\d*'s?([bodh]))?([\da-f]+)$/i.exec(literal) ?? [];
  const prefix = { b: '0b', o: '0o', h: '0x' }[base.toLowerCase()] ?? '';
  const number = Number(digits === undefined ? literal : prefix + digits);
  if (Number.isNaN(number)) return formatLiteral(text);
  return number > Number.MAX_SAFE_INTEGER && /'|^\d+$/.test(literal) ? BigInt(prefix + digits) : number;
}
