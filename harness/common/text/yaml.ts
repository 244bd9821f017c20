import { LineCounter, isAlias, isMap, isScalar, isSeq, parseDocument, type ParsedNode, type YAMLMap } from 'yaml';
import { InputError, type Position } from '../errors.js';
import { LIMITS, checkLimit } from '../limits.js';

export type Path = readonly PropertyKey[];

/** Plain data, and where each part of it came from. */
export interface Located<Value> {
  readonly value: Value;
  /** The position of `path`, or of as much of it as exists. */
  readonly at: (path: Path) => Position;
  /** How the number at `path` is written, where it comes from a file: YAML makes ten of `0010`, and rounds fractions. */
  readonly spelling?: (path: Path) => string | undefined;
  /** The same for a number that is the last key of `path`. */
  readonly keySpelling?: (path: Path) => string | undefined;
}

interface Origin {
  readonly at: Position;
  readonly spelling?: string;
  readonly keySpelling?: string;
}

/** A step inside a `par` lies three collections deep. */
const MAX_DEPTH = 3 * LIMITS['levels of nesting'] + 10;

/** Reads YAML or JSON. Whole numbers beyond 53 bits come as bigints. */
export function parseYaml(text: string, file: string): Located<unknown> {
  const lineCounter = new LineCounter();
  const position = (offset: number): Position => ({ file, line: lineCounter.linePos(offset).line });
  const sourceLine = ({ line = 1 }: Position): string => text.split('\n', line).at(-1) ?? '';
  // The library's own checks of keys and aliases take quadratic time, so they are made below.
  const document = parseDocument(text, { lineCounter, intAsBigInt: true, uniqueKeys: false, prettyErrors: false });
  const [error] = document.errors;
  if (error) {
    const at = position(error.pos[0]);
    if (error.code === 'RESOURCE_EXHAUSTION') checkLimit('levels of nesting', Infinity, at);
    const cause = error.code === 'MULTIPLE_DOCS' ? 'a file holds one document' : error.message;
    throw new InputError(adviceOnTag(sourceLine(at)) ?? `not valid YAML or JSON: ${cause}.`, at);
  }
  if (document.contents === null) throw new InputError('the file is empty.', { file, line: 1 });

  const children = new WeakMap<object, Map<PropertyKey, Origin>>();
  const anchors = new Map<string, { node: ParsedNode; value: unknown; size: number; height: number }>();
  let size = 0;
  let deepest = 0;

  function convert(node: ParsedNode | null, depth: number): unknown {
    if (node === null) return null;
    const at = position(node.range[0]);
    const anchor = isAlias(node) ? anchors.get(node.source) : undefined;
    const [sizeBefore, deepestBefore] = [size, deepest];
    checkLimit('values', (size += anchor?.size ?? 1), at);
    deepest = depth + (anchor?.height ?? 0);
    if (deepest > MAX_DEPTH) checkLimit('levels of nesting', Infinity, at);
    if (isAlias(node) && !anchor)
      throw new InputError(`the alias *${node.source} has no finished anchor above it.`, at);
    if (node.tag && node.tag !== 'tag:yaml.org,2002:str') {
      throw new InputError(adviceOnTag(sourceLine(at)) ?? `YAML takes ${node.tag} for a tag. Put it in quotes.`, at);
    }
    const value = anchor ? anchor.value : contentOf(node, depth);
    if (node.anchor) anchors.set(node.anchor, { node, value, size: size - sizeBefore, height: deepest - depth });
    deepest = Math.max(deepest, deepestBefore);
    return value;
  }

  function spellingOf(given: ParsedNode | null, kinds = ['bigint']): string | undefined {
    const node = isAlias(given) ? anchors.get(given.source)?.node : given;
    return isScalar(node) && kinds.includes(typeof node.value) ? node.source : undefined;
  }

  function contentOf(node: ParsedNode, depth: number): unknown {
    if (isMap(node)) return mapping(node, depth);
    if (isSeq(node)) {
      const list = node.items.map((item) => convert(item, depth + 1));
      const originOfItem = (item: ParsedNode): Origin => ({
        at: position(item.range[0]),
        spelling: spellingOf(item, ['bigint', 'number']),
      });
      children.set(list, new Map(node.items.map((item, index) => [index, originOfItem(item)])));
      return list;
    }
    const value = isScalar(node) ? node.value : null;
    return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  function mapping(node: YAMLMap.Parsed, depth: number): object {
    const origins = new Map<PropertyKey, Origin>();
    const merged: object[] = [];
    const entries: [string, unknown][] = [];
    for (const pair of node.items) {
      const at = position((pair.key ?? node).range[0]);
      const scalar = convert(pair.key, depth + 1);
      const key = String(scalar);
      if (typeof scalar === 'object' || key === '__proto__') throw new InputError('this cannot be a key.', at);
      const twin = origins.get(key);
      if (twin) throw new InputError(`the key "${key}" is given twice; the first is on line ${twin.at.line}.`, at);
      const value = convert(pair.value, depth + 1);
      origins.set(key, { at, spelling: spellingOf(pair.value), keySpelling: spellingOf(pair.key) });
      const parents = key === '<<' ? [value].flat() : [];
      if (parents.length > 0 && parents.every(isMapping)) merged.unshift(...parents.reverse());
      else entries.push([key, value]);
    }
    const result = Object.fromEntries([...merged.flatMap((parent) => Object.entries(parent)), ...entries]);
    children.set(result, new Map([...merged.flatMap((parent) => [...(children.get(parent) ?? [])]), ...origins]));
    return result;
  }

  const root = convert(document.contents, 0);
  const start = position(document.contents.range[0]);
  function originOf(path: Path): Origin {
    let [value, origin]: [unknown, Origin] = [root, { at: start }];
    for (const key of path) {
      const child = children.get(value as object)?.get(key);
      if (!child) return { at: origin.at };
      [value, origin] = [(value as Record<PropertyKey, unknown>)[key], child];
    }
    return origin;
  }
  return {
    value: root,
    at: (path) => originOf(path).at,
    spelling: (path) => originOf(path).spelling,
    keySpelling: (path) => originOf(path).keySpelling,
  };
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function adviceOnTag(line: string): string | undefined {
  const condition = /:\s+(![^,}\]#]*)/.exec(line)?.[1]?.trim();
  return condition && `YAML takes an unquoted ${condition} for a tag. Write it in quotes: "${condition}".`;
}
