import { InputError, type Position } from './errors.js';

/** Far above real use. They bound the time and memory that a small file can ask for. */
export const LIMITS = {
  /** Once the short `repeat`, `cycles` and `balance` are written out. */
  rows: 100_000,
  steps: 400_000,
  gates: 1_000_000,
  /** The largest count of a `repeat`, `cycles` or `dii` that is a counter. */
  repetitions: 2 ** 32,
  'input bits': 4096,
  'output bits': 4096,
  /** This bounds steps in steps, brackets in a condition, and joins that feed joins. */
  'levels of nesting': 100,
  /** Once YAML aliases are written out. */
  values: 2_000_000,
  /** A suite's jobs are counted over all its shards. */
  jobs: 10_000,
  /** The most columns that a vector file may have. */
  columns: 100_000,
} as const;

export function checkLimit(what: keyof typeof LIMITS, count: number, at: Position): void {
  if (count <= LIMITS[what]) return;
  throw new InputError(`too many ${what}: the limit is ${LIMITS[what].toLocaleString('en')}.`, at);
}
