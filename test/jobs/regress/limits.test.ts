import { expect, test } from 'vitest';
import { checkBudget, checkTolerance } from '../../../harness/jobs/regress/limits.js';
import { historyOf, job, run, TOOLS } from '../../support/suite-runs.js';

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

test('a broken tolerance names the instances that grew, the most first', () => {
  const shares = (...luts) =>
    ['top', 'top.alu', 'top.uart', 'top.new']
      .slice(0, luts.length)
      .map((path, at) => ({ path, luts: luts[at], ffs: 4 }));
  const now = job({ figures: { cells: 130 }, instances: shares(9, 45, 50, 26) });
  const { problems } = checkTolerance(now, pastOf(job({ instances: shares(10, 40, 50) })), { cells: 0 }, false);
  expect(problems[0].message).toMatch(/It grew in top\.new \(\+26 LUTs, \+4 flip-flops\), top\.alu \(\+5 LUTs\)$/);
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

/** The results of nights with these numbers of cells, each held against those before it. */
function nights(figures, past = []) {
  const jobs = [...past];
  return figures
    .map((given) => {
      const { cells, accept = false, yosys = TOOLS.yosys } = typeof given === 'number' ? { cells: given } : given;
      const now = job({ figures: { cells }, build: { ...job().build, tools: { ...TOOLS, yosys } } });
      const judged = checkTolerance(now, pastOf(...jobs), { cells: '5%' }, accept);
      jobs.push({ ...now, ...judged, result: judged.problems.length > 0 ? 'fail' : 'pass' });
      return jobs.at(-1).result;
    })
    .join(' ');
}

test('growth within the tolerance does not move the baseline, and --accept does', () => {
  expect(nights([100, 104, 108, 108, 105])).toBe('pass pass fail fail pass');
  expect(nights([100, { cells: 104, accept: true }, 108, 112])).toBe('pass pass pass fail');
  expect(nights([100, { cells: 50, accept: true }, 100])).toBe('pass pass fail');
});

test('new tools move the baseline only where they broke the tolerance', () => {
  const withNewTools = (...cells) => cells.map((cells) => ({ cells, yosys: '0.55' }));
  expect(nights([100, ...withNewTools(120, 124, 128)])).toBe('pass pass pass fail');
  expect(nights([100, ...withNewTools(104, 108)])).toBe('pass pass fail');
});

test('a history of format 1 is held to its first pass, or to the last that was accepted', () => {
  const old = (cells, ...notes) => job({ figures: { cells }, notes });
  const broken = 'logic cells: 100 on 2026-03-01, 150 now, past the tolerance of 5%.';
  expect(nights([112], [old(100), old(104), old(108)])).toBe('fail');
  expect(nights([{ cells: 108, yosys: '0.55' }], [old(100), old(104), old(108)])).toBe('fail');
  expect(nights([156, 158], [old(100), old(150, `${broken} Accepted.`), old(155)])).toBe('pass fail');
  expect(nights([156], [old(100), old(150, `${broken} The tools changed, and the Verilog did not.`)])).toBe('pass');
});
