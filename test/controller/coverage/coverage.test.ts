import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elaborate, loadController } from '../../../harness/controller/check/elaborate.js';
import { Coverage } from '../../../harness/controller/coverage/coverage.js';
import { directedStimulus } from '../../../harness/controller/coverage/directed.js';
import { formatDot } from '../../../harness/controller/coverage/dot.js';
import { formatCoverage } from '../../../harness/vectors/coverage-report.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { GOLDEN, example } from '../../support/files.js';
import { safeControllers } from '../../support/random-spec.js';
import { spec, times } from '../../support/specs.js';
import { testWith } from '../../support/tools.js';

function covered(controller, stimulus = directedStimulus(controller, 1)) {
  const coverage = new Coverage(controller);
  for (const vectors of stimulus) for (const vector of vectors) coverage.observe(vector);
  return coverage;
}

const given = (inputs: string) => [[...inputs].map((digit, cycle) => ({ first: cycle === 0, inputs: BigInt(digit) }))];
const WAITS = elaborate(spec('flow:\n- par: [[{ do: { a: 1 }, until: x }], [{ do: { b: 1 }, until: y }]]'));

test('coverage counts what happened and names the rest', () => {
  expect(formatCoverage(covered(WAITS, given('0120')).report()).split('\n')).toEqual([
    'coverage 75%: 3/3 rows, 5/6 edges, 1/3 join orders',
    '  missed: edge row1 -> row1 when !x (a.yaml:4)',
    '  missed: join with branch1 last (a.yaml:4)',
    '  missed: join with all arms together (a.yaml:4)',
  ]);
});

test('a start at the dii and a delayed one are told apart', () => {
  const pipeline = elaborate(spec('flow: [{ pipeline: [do: { a: 1 }], dii: 2, when: x }]'));
  const missed = (inputs) =>
    covered(pipeline, given(inputs))
      .report()
      .missed.filter((line) => line.startsWith('pipeline'));
  expect(missed('101')).toEqual(['pipeline delayed (a.yaml:3)']);
  expect(missed('1001')).toEqual(['pipeline at its dii (a.yaml:3)']);
});

test('what cannot happen is named, and left out of the totals', () => {
  const odd = '[do: { a: 1 }, { while: x, body: [{ do: {}, cycles: 2 }] }]';
  const report = covered(elaborate(spec(`flow: [par: [${odd}, [{ do: { b: 1 }, cycles: 2 }]]]`))).report();
  expect(report).toMatchObject({ percent: 100, unreachable: ['join with all arms together (a.yaml:3)'] });
});

test.for(GOLDEN)('directed vectors cover %s', async (name) => {
  const { missed } = covered(await loadController(example(`${name}.yaml`))).report();
  // Its four loops first end together after 400,200 cycles.
  expect(missed).toEqual(name === 'four_long_loops' ? [expect.stringContaining('all arms together')] : []);
});

test('directed vectors cover random specs', () => {
  const property = fc.property(safeControllers, (controller) => {
    expect(covered(controller).report().missed).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 60, unbiased: true, endOnFailure: true });
});

test('directed vectors open a lock that chance never would', () => {
  const inputs = times(8, (bit) => `k${bit}`);
  const digit = (code: number) => inputs.map((name, bit) => ((code >> bit) & 1 ? name : `!${name}`)).join(' && ');
  const flow = [7, 201, 64, 33, 150].reduce(
    (inner, code) => [{ do: {} }, { if: digit(code), then: inner }],
    [{ do: { open: 1 } }],
  );
  expect(
    covered(elaborate(readDefinition({ name: 'lock', inputs, resources: { open: 1 }, flow }))).report().percent,
  ).toBe(100);
});

test('the same seed gives the same vectors, and another gives others', () => {
  const vectors = (seed: number) => [...directedStimulus(WAITS, seed)].flat();
  expect(vectors(5)).toEqual(vectors(5));
  expect(vectors(5)).not.toEqual(vectors(6));
});

testWith('dot')("the picture shows words, conditions and misses, and a user's label stays text", () => {
  const controller = elaborate(spec(`flow: [{ do: { a: 5 }, until: x, name: 'say "\\N" &amp; <b>' }]`));
  const coverage = covered(controller, given('01'));
  const input = formatDot(coverage.graph, coverage.uncovered);
  const { objects, edges } = JSON.parse(execFileSync('dot', ['-Tjson'], { input, encoding: 'utf8' }));
  const texts = (drawn) => drawn._ldraw_?.flatMap(({ text }) => text ?? []) ?? [];
  expect(objects.map(texts)).toEqual([['idle'], ['say "\\N" &amp; <b>', 'a = 5']]);
  expect(edges.filter(({ style }) => style === 'dashed').map(texts)).toEqual([['!x']]);
});
