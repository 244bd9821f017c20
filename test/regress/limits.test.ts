import { expect, test } from 'vitest';
import { checkBudget, checkTolerance } from '../../harness/regress/limits.js';
import { historyOf, job, run, TOOLS } from '../support/nights.js';

const pastOf = (...jobs) => [...historyOf(...jobs.map((job, index) => run(index + 1, [job]))).jobs.values()].flat();
const messages = (problems) => problems.map(({ kind, message }) => `${kind}: ${message}`);

test('a budget may be met exactly, and not passed in the worse direction', () => {
  expect(checkBudget(job(), { cells: 100, ffs: 21, fmaxMHz: 80, coverage: 99 })).toEqual([]);
  expect(messages(checkBudget(job(), { cells: 99, ffs: 0, fmaxMHz: 80.5 }))).toEqual([
    'budget: logic cells: 100, and the budget is at most 99',
    'budget: flip-flops: 20, and the budget is at most 0',
    'budget: Fmax: 80 MHz, and the budget is at least 80.5 MHz',
  ]);
});

test('a tolerance is an amount or a share', () => {
  const check = (figures) =>
    messages(checkTolerance(job({ figures }), pastOf(job()), { cells: '5%', ffs: 0, fmaxMHz: '10%' }, false).problems);
  expect(check({ cells: 105, ffs: 3, fmaxMHz: 72 })).toEqual([]);
  expect(check({ cells: 106, ffs: 21, fmaxMHz: 71.9 })).toEqual([
    'tolerance: logic cells: 100 on 2026-03-01, 106 now, past the tolerance of 5%',
    'tolerance: flip-flops: 20 on 2026-03-01, 21 now, past the tolerance of 0',
    'tolerance: Fmax: 80 MHz on 2026-03-01, 71.9 MHz now, past the tolerance of 10%',
  ]);
});

test('growth fails every night until it is accepted', () => {
  const grown = job({ figures: { cells: 150 } });
  const past = pastOf(job(), { ...grown, result: 'fail' }, job({ figures: {} }));
  expect(checkTolerance(grown, past, { cells: 5 }, false).problems).toHaveLength(1);
  expect(checkTolerance(grown, past, { cells: 5 }, true)).toMatchObject({
    problems: [],
    notes: [expect.stringMatching(/Accepted/)],
  });
});

test('new tools are named, and excuse area but not coverage', () => {
  const now = job({
    figures: { cells: 150, coverage: 90 },
    build: { ...job().build, tools: { ...TOOLS, yosys: '0.55' } },
  });
  const { problems, notes, toolChange } = checkTolerance(now, pastOf(job()), { cells: 0, coverage: 0 }, false);
  expect(toolChange).toBe('yosys 0.23 → 0.55');
  expect(notes).toEqual([expect.stringMatching(/^logic cells: 100 .* The tools changed, and the Verilog did not\.$/)]);
  expect(messages(problems)).toEqual([expect.stringMatching(/^tolerance: coverage/)]);
});
