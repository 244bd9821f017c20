// Several entries of a suite may name one design. Either all run, or a note says which one gave way.
import { isDeepStrictEqual } from 'node:util';
import { formatPosition, type InputError, type Position } from '../../common/errors.js';
import type { Entry } from './schema.js';

/** One spec of an entry, with absolute paths. */
export interface EntrySpec {
  readonly entry: Entry;
  readonly at: Position;
  readonly spec: string;
  /** Whether the entry matched it with a pattern, and did not name it. */
  readonly isMatched: boolean;
  readonly vectors: readonly string[];
  readonly data?: string;
  readonly expect?: string;
  readonly inputError?: InputError;
}

/** Entries that meet here have the same files and clock, however they write them. */
const SHARED: readonly string[] = ['spec', 'rtl', 'datapath', 'clock'];

const listKeys = (entry: Entry): (keyof Entry)[] =>
  (Object.keys(entry) as (keyof Entry)[]).filter((key) => !SHARED.includes(key));

/** What `earlier` asks for and `later` does not. The files that lie beside a spec count as asked for. */
function findLost(earlier: EntrySpec, later: EntrySpec): string[] {
  const vectors = new Set(later.vectors);
  const lost = listKeys(earlier.entry).filter(
    (key) => key !== 'vectors' && !isDeepStrictEqual(earlier.entry[key], later.entry[key]),
  );
  const isMissing = earlier.inputError && earlier.entry.vectors && !later.inputError;
  if (isMissing || earlier.vectors.some((file) => !vectors.has(file))) lost.push('vectors');
  for (const key of ['data', 'expect'] as const) if (earlier[key] && earlier[key] !== later[key]) lost.push(key);
  return [...new Set(lost)];
}

/**
 * Of the entries for one design, keeps those that run. One gives way to the next if that asks for all the same, or if
 * it is a pattern and the next makes an exception to it. `name` is the spec's in the reports.
 */
export function dropReplaced<Item extends EntrySpec>(items: readonly Item[], name: string, notes: Set<string>): Item[] {
  const kept: Item[] = [];
  for (const later of items) {
    for (let earlier = kept.at(-1); earlier; earlier = kept.at(-1)) {
      const lost = findLost(earlier, later);
      const isException = earlier.isMatched && earlier.entry.spec !== later.entry.spec;
      if (lost.length > 0 && !isException) break;
      kept.pop();
      if (lost.length === 0 && isException) continue;
      const without = lost.length > 0 ? `, without its ${lost.join(', ')}` : '';
      notes.add(
        `${formatPosition(later.at)}: for ${name}, this entry replaces the one on line ${earlier.at.line}${without}.`,
      );
    }
    kept.push(later);
  }
  return kept;
}

/** For each of the entries whose jobs would have one title: the settings that tell it from the others. */
export function describeDifferences(entries: readonly Entry[]): string[] {
  const differing = [...new Set(entries.flatMap(listKeys))].filter((key) =>
    entries.some((entry) => !isDeepStrictEqual(entry[key], entries[0]![key])),
  );
  return entries.map((entry) =>
    differing.flatMap((key) => (entry[key] === undefined ? [] : `, ${key}: ${formatValue(entry[key])}`)).join(''),
  );
}

function formatValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(formatValue).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const pairs = Object.entries(value).map(([key, each]) => `${key}: ${formatValue(each)}`);
  return `{${pairs.join(', ')}}`;
}
