import { expect, test } from 'vitest';
import { collectWarnings, warn } from '../../../harness/common/warnings.js';
import { describeGaps } from '../../../harness/jobs/run/checked.js';
import { Comparison } from '../../../harness/jobs/run/comparison.js';
import { formatRun } from '../../../harness/jobs/run/format.js';
import { layOut } from '../../../harness/vectors/ports.js';

const outputs = layOut([
  { name: 'valid', width: 1 },
  { name: 'data', width: 4 },
]);
const RIG = { target: 'virtual', stimulus: { kind: 'given' }, boardSeconds: 0, retries: 0 } as const;

/** A pass in which a vector file gives the bits of `maskIn` each cycle. */
function pass(cycles: number, maskIn: (cycle: number) => bigint) {
  const comparison = new Comparison({ name: 'dut', inputs: [], outputs });
  for (let cycle = 0; cycle < cycles; cycle++) {
    const file = { value: 0n, mask: maskIn(cycle), at: { file: 'v.csv' } };
    comparison.add({ cycle, inputs: 0n, expected: 0n, actual: 0n, rows: [] }, file, 0n);
  }
  const { checked } = comparison;
  return { result: 'pass', ...RIG, cycles, checkedCycles: checked.cycles, ...checked.gaps() } as const;
}

test('a pass says in how many cycles it compared anything, and warns where they are few', () => {
  const verdict = pass(60, (cycle) => (cycle === 0 ? 31n : 0n));
  expect(formatRun(verdict)).toContain(': 1 of 60 cycles compared');
  expect(describeGaps(verdict)).toEqual([expect.stringContaining('only 1 of 60 cycles')]);
});

test.for<[string, number, (cycle: number) => bigint, string[]]>([
  ['all of it', 60, () => 31n, []],
  ['all but the reset', 60, (cycle) => (cycle < 4 ? 0n : 31n), []],
  ['data that is seldom valid', 20_000, (cycle) => (cycle % 50 ? 1n : 31n), []],
  ['no data', 60, () => 1n, ['The pass says nothing of outputs that were never compared: data.']],
  ['half of the data', 60, () => 7n, ['Some bits of data were never compared.']],
  ['data once', 60, (cycle) => (cycle ? 1n : 31n), ['At most 5% of the compared cycles had a value for data.']],
])('the warnings of a pass that compared %s', ([, cycles, maskIn, warnings]) => {
  expect(describeGaps(pass(cycles, maskIn))).toEqual(warnings);
});

test("a datapath's status needs no expected value", () => {
  const verdict = pass(60, () => 30n);
  expect([describeGaps(verdict).length, describeGaps(verdict, ['valid']).length]).toEqual([1, 0]);
});

test('a warning is listed and passed on once, and other progress is only passed on', () => {
  const lines: string[] = [];
  const outer = collectWarnings({ onProgress: (line: string) => void lines.push(line) });
  warn(outer.task, 'early');
  const inner = collectWarnings(outer.task);
  for (const line of ['Routing', 'warning: early', 'warning: late', 'Routing', 'warning: late'])
    inner.task.onProgress(line);
  expect(lines).toEqual(['warning: early', 'Routing', 'warning: late', 'Routing']);
  expect(outer.warnings).toEqual(['early', 'late']);
  inner.task.onProgress('auto for gcd: warning: slow');
  expect(inner.warnings).toEqual(['early', 'late', 'auto for gcd: slow']);
});
