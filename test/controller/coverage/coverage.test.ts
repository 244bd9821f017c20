import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { Coverage } from '../../../harness/controller/coverage/coverage.js';
import { directedStimulus } from '../../../harness/controller/coverage/directed.js';
import { formatDot } from '../../../harness/controller/coverage/dot.js';
import { loadController } from '../../../harness/controller/load.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { formatCoverage } from '../../../harness/vectors/coverage-report.js';
import { GOLDEN, example } from '../../support/files.js';
import { safeControllers } from '../../support/random-spec.js';
import { spec, times } from '../../support/specs.js';
import { scaled, slow } from '../../support/tiers.js';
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
    'coverage 40%: 3/3 rows, 5/6 edges, 1/3 join orders, 3/4 conditions, 0/6 resets, 0/6 stalls, 0/2 long waits',
    '  missed: edge row1 -> row1 when !x (a.yaml:4)',
    '  missed: join with branch1 last (a.yaml:4)',
    '  missed: join with all arms together (a.yaml:4)',
    '  missed: x = 0 alone deciding edge row1 -> row1 (a.yaml:4)',
    '  missed: reset in idle with en high (a.yaml:3)',
    '  missed: reset in idle with en low (a.yaml:3)',
    '  missed: reset in row1 with en high (a.yaml:4)',
    '  missed: reset in row1 with en low (a.yaml:4)',
    '  missed: reset in row2 with en high (a.yaml:4)',
    '  missed: reset in row2 with en low (a.yaml:4)',
    '  and 8 more, which --json lists',
  ]);
});

const HANDSHAKE = elaborate(spec('flow: [{ do: { a: 1 }, until: x, name: wait }, do: { b: 1 }]'));

/** A digit is a cycle's inputs. Before it, `r` sets rst, `s` clears en, and `|` starts a new run. */
function report(script: string, controller = HANDSHAKE) {
  const vectors = [...`|${script}`.matchAll(/(\|?)(r?)(s?)(\d)/g)].map(([, first, rst, stall, digit]) => ({
    first: first !== '',
    inputs: BigInt(digit),
    rst: rst !== '',
    en: stall === '',
  }));
  return covered(controller, [vectors]).report();
}

/** The points of a kind that a script hits, without their places. */
function hits(script: string, kind: string, controller = HANDSHAKE) {
  const { missed } = report(script, controller);
  return report('', controller)
    .missed.filter((point) => point.includes(kind) && !missed.includes(point))
    .map((point) => point.replace(/ \(.*/, ''));
}

test.for([
  ['0r00', ['reset in wait with en high']],
  ['0rs00', ['reset in wait with en low']],
  ['0r0s00', ['reset in wait with en high']],
  ['0r0', []],
  ['0r0|0', []],
  ['0rs0r00', ['reset in idle with en high']],
] as const)('a reset counts once a cycle could show what it left: %s', ([script, expected]) => {
  expect(hits(script, 'reset in')).toEqual(expected);
});

test.for([
  ['0s10', ['stall of one cycle in wait']],
  ['0s1s00', ['stall of several cycles in wait']],
  ['0s00', []],
  ['0s1', []],
  ['0s1r00', []],
] as const)('a stall counts if the token would have moved, and a cycle follows: %s', ([script, expected]) => {
  expect(hits(script, 'stall of')).toEqual(expected);
});

test.for([
  ['held for 300 cycles and ended', `0${'02'.repeat(150)}10`, 1],
  ['held for 299', `0${'0'.repeat(299)}10`, 0],
  ['never ended', `0${'0'.repeat(400)}`, 0],
  ['ended by a reset', `0${'0'.repeat(400)}r0010`, 0],
  ['lengthened by a stall', `0${'0s0'.repeat(200)}10`, 0],
  ['held twice for 200', `0${'0'.repeat(200)}100${'0'.repeat(200)}10`, 0],
] as const)('a wait that is %s', ([, script, count]) => {
  expect(report(script).waits).toEqual({ covered: count, total: 1 });
});

test('a wait in the first row counts from the last reset', () => {
  const idle = elaborate(spec('start: x\nflow: [do: { a: 1 }]'));
  const waits = (script: string) => report(script, idle).waits.covered;
  expect([waits(`${'0'.repeat(300)}10`), waits(`${'0'.repeat(200)}r0${'0'.repeat(200)}10`)]).toEqual([1, 0]);
});

test.for([
  ['flow: [{ loop: [{ loop: [do: {}, do: {}], until: x }, do: {}], until: y }]', ['row1, row2', 'row1, row2, row3']],
  ['flow: [{ loop: [do: {}, { do: {}, until: x }] }]', ['row2']],
  ['flow: [{ pipeline: [do: {}], dii: 2, times: 4 }]', []],
  ['flow: [{ pipeline: [do: {}], dii: 1, times: 4, when: x }]', ['pipeline1_waits', 'pipeline1_timer1']],
  ['states: { p: { initial: true, next: q }, q: { next: [{ when: x, to: q }] } }', ['q']],
  [
    'states: { p: { initial: true, next: q }, q: { next: r }, r: { next: [{ when: x, to: q }, { when: "!x", to: p }] } }',
    ['q, r'],
  ],
] as const)('the waits of %s', ([source, expected]) => {
  const { missed } = report('', elaborate(spec(source)));
  expect(missed.flatMap((point) => /^wait of 300 cycles in (.*) \(/.exec(point)?.[1] ?? [])).toEqual(expected);
});

test('an input counts for a condition only where it alone decides it', () => {
  const both = elaborate(spec('start: x && y\nflow: [do: { a: 1 }]'));
  const decided = (script: string) => hits(script, 'deciding', both).map((point) => point.slice(0, 5));
  expect(['0', '1', '2', '3'].map(decided)).toEqual([[], ['y = 0'], ['x = 0'], ['x = 1', 'y = 1']]);
});

slow('a controller too large for every reset gets a bounded stimulus, and coverage says what is left out', () => {
  const long = elaborate(spec(`flow: [${times(500, () => 'do: { a: 1 }')}]`));
  const stimulus = [...directedStimulus(long, 1)];
  const { percent, rows, stalls, resets, missed } = covered(long, stimulus).report();
  expect(stimulus.flat().length).toBeLessThan(200_000);
  expect([rows.covered, stalls.covered, resets.total]).toEqual([501, 1002, 1002]);
  expect(percent).toBeLessThan(100);
  expect(missed.filter((point) => point.startsWith('reset'))).toHaveLength(resets.total - resets.covered);
});

test('every directed vector has rst and en', () => {
  const vectors = [...directedStimulus(WAITS, 1)].flat();
  expect(vectors[0].first).toBe(true);
  expect(vectors.filter(({ rst, en }) => rst === undefined || en === undefined)).toEqual([]);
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
  fc.assert(property, { seed: 1, numRuns: scaled(60), unbiased: true, endOnFailure: true });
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

slow('the same seed gives the same vectors, and another gives others', () => {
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
