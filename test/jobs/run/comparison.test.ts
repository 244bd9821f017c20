import { expect, test } from 'vitest';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { Comparison } from '../../../harness/jobs/run/comparison.js';
import { formatRun } from '../../../harness/jobs/run/format.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';

const spec = readDefinition({
  name: 'alu',
  inputs: ['go'],
  resources: { op: { width: 2, ops: { add: 1, subtract: 2 } }, constant: 70 },
  flow: [{ do: { op: 'add' }, name: 'sum' }],
});
const rows = spec.rows.slice(1);

function compare(...cycles: { expected: bigint; actual: bigint }[]) {
  const comparison = new Comparison(portsOf(spec));
  cycles.forEach((words, cycle) => comparison.add({ cycle, inputs: 1n, rows, ...words }));
  return comparison;
}

test('values are named by their ops', () => {
  const { mismatch, cycles } = compare({ expected: 1n, actual: 1n }, { expected: 1n, actual: 2n });
  const rest = { target: 'serial', port: 'COM3', stimulus: { kind: 'given' }, boardSeconds: 1, retries: 1 } as const;
  expect(formatRun({ result: 'mismatch', cycles, mismatch, ...rest })).toMatchInlineSnapshot(`
    "MISMATCH on the board at COM3: 2 cycles compared (given vectors), 1 retry on the link

    In cycle 1, resource op: the reference expected add (1), but the board gave subtract (2).
    Active rows: sum

      cycle  go  op         constant  rows
          0  1   1          0         sum
        > 1  1   2 (not 1)  0         sum"
  `);
});

test('a wrong bit above the 53rd is exact', () => {
  const { mismatch } = compare({ expected: (1n << 71n) | 4n, actual: 1n << 71n });
  expect(mismatch).toMatchObject({
    resource: 'constant',
    expected: '590295810358705651713',
    actual: '590295810358705651712',
  });
});

test('only the first mismatch is kept, with eight cycles before it and four after', () => {
  const comparison = compare(
    ...Array.from({ length: 40 }, (_, cycle) => ({ expected: 0n, actual: cycle < 20 ? 0n : 1n })),
  );
  expect(comparison).toMatchObject({ cycles: 21, complete: true, mismatch: { cycle: 20 } });
  expect(comparison.window.map(({ cycle }) => cycle)).toEqual([12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24]);
});

test('a vector file that agrees with a wrong board does not excuse it', () => {
  const comparison = new Comparison(portsOf(spec));
  comparison.add(
    { cycle: 0, inputs: 0n, rows, expected: 1n, actual: 2n },
    { value: 2n, mask: 3n, at: { file: 'v.csv' } },
  );
  expect(comparison.mismatch).toMatchObject({ against: 'reference', expected: '1', actual: '2' });
});
