import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FIXED } from '../../../harness/controller/arch/fixed.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { formatDot } from '../../../harness/controller/coverage/dot.js';
import { lower } from '../../../harness/controller/graph/lower.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { durationOf, isFixed } from '../../../harness/controller/spec/duration.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { countedControllers, repeatingSources, withCounters } from '../../support/random-spec.js';
import { spec, times } from '../../support/specs.js';
import { scaled, slow } from '../../support/tiers.js';

const inputsFor = (given, seed: number, cycles: number) =>
  [...randomStimulus(inputWidth(given), seed, cycles)].flat().map(({ inputs }) => inputs);

test.for([
  ['{ do: {}, cycles: 128 }', 128],
  ['{ do: {}, cycles: 129 }', 1],
  ['{ do: {}, cycles: 4294967296 }', 1],
  ['{ repeat: 64, body: [do: {}, do: {}] }', 128],
  ['{ repeat: 65, body: [do: {}, do: {}] }', 2],
  ['{ repeat: 2, body: [{ do: {}, cycles: 1000 }] }', 2],
  ['{ if: x, then: [{ do: {}, cycles: 1000 }], balance: true }', 2],
  ['{ pipeline: [{ do: {}, cycles: 1000 }], dii: 1000 }', 1],
  ['{ pipeline: [{ do: {}, cycles: 1000 }], times: 1 }', 1],
  ['{ pipeline: [{ do: {}, cycles: 1000 }], dii: 999 }', 1000],
  ['{ pipeline: [{ do: {}, cycles: 1000 }] }', 1000],
  ['{ pipeline: [{ pipeline: [{ do: {}, cycles: 1000 }], times: 1 }], dii: 5 }', 1000],
])('%s has %i row(s)', ([step, rows]) => expect(spec(`flow: [${step}]`).rows).toHaveLength(rows + 1));

test('a wait too long to write out is refused where tokens may overlap in it, with the remedy', () => {
  expect(() => spec('flow:\n- pipeline:\n  - { do: {}, cycles: 1000000 }')).toThrow(
    /^a.yaml:5: too many rows.*cannot share a counter.*"dii" is a number no less than the length of the body/,
  );
});

test('a length that a number cannot hold exactly is not taken for fixed', () => {
  const { flow } = spec('flow: [{ repeat: 4294967296, body: [{ do: {}, cycles: 4294967296 }] }]');
  expect(isFixed(durationOf(flow))).toBe(false);
});

test('a counter gives the words and the hazards of its rows written out', () => {
  const outcome = (given, inputs: bigint[]) => {
    const simulator = new Simulator({ spec: given, schedule: { dii: new Map(), slowest: new Map() } });
    const words: unknown[] = [];
    try {
      for (const each of inputs) words.push(simulator.step(each));
    } catch (error) {
      words.push(/conflict|collision|overtaking|overrun|instant loop|not supported/.exec(error.message)[0]);
    }
    return words;
  };
  const property = fc.property(repeatingSources, fc.nat(), (source, seed) => {
    const inputs = inputsFor(readDefinition(source), seed, 80);
    expect(outcome(withCounters(source), inputs)).toEqual(outcome(readDefinition(source), inputs));
  });
  fc.assert(property, { seed: 1, numRuns: scaled(300), unbiased: true, endOnFailure: true });
});

function expectHoldsToEqualSteps(controller, seed: number, lengths: number[]) {
  const [holding, stepping] = [new Simulator(controller), new Simulator(controller)];
  const text = ({ rows, outputs }) => `${rows.map(({ index }) => index)}:${outputs}`;
  inputsFor(controller.spec, seed, lengths.length).forEach((inputs, index) => {
    const stepped = times(lengths[index], () => text({ rows: stepping.rows, outputs: stepping.step(inputs) }));
    expect(holding.hold(inputs, lengths[index]).map(text).join()).toBe(stepped.join());
  });
}

test('the reference skips through held cycles as it would step through them', () => {
  const lengths = fc.array(fc.oneof(fc.constant(1), fc.nat(600)), { minLength: 8, maxLength: 8 });
  const property = fc.property(countedControllers(7), fc.nat(), lengths, expectHoldsToEqualSteps);
  fc.assert(property, { seed: 1, numRuns: scaled(100), unbiased: true, endOnFailure: true });
});

slow.for([
  'flow: [{ pipeline: [{ do: { a: 1 }, cycles: 200 }], dii: 300, when: x, until: y }, do: { b: 1 }]',
  'flow: [par: [[{ do: { a: 1 }, cycles: 9000 }], [{ repeat: 20, body: [{ do: { b: 1 }, cycles: 131 }, do: {}] }]]]',
  'flow: [par: [[loop: [{ do: {}, cycles: 131 }, do: { a: 1 }]], [{ repeat: 90, body: [{ do: {}, cycles: 139 }, do: { b: 1 }] }]]]',
])('and so it does in %s', (text) => {
  for (const seed of [1, 2, 3]) expectHoldsToEqualSteps(elaborate(spec(text)), seed, [1, 2500, 1, 700, 9999, 3, 1000]);
});

test.for(['multi', 'single', 'fsms'])('%s has a register of 32 bits for the longest wait, and three rows', (arch) => {
  const controller = elaborate(spec('flow: [{ do: { a: 1 }, cycles: 4294967296 }, do: { a: 2 }]'));
  const [{ body, rows }] = FIXED[arch](controller, [controller.spec.resources]).modules;
  expect(rows).toBe(3);
  expect(body.join('\n')).toMatch(/reg \[31:0\] (\w+);\nwire \w+ = \1 == 32'hffffffff;/);
});

test('single takes the counts into its table where threads that keep in step have fewer states so', () => {
  const thread = (resource: string) =>
    `[{ do: {}, cycles: 200 }, ${times(110, (row) => `do: { ${resource}: ${row % 7} }`)}]`;
  const controller = elaborate(spec(`flow: [par: [${thread('a')}, ${thread('b')}]]`));
  expect(FIXED.single(controller, [controller.spec.resources]).modules[0].rows).toBe(311);
});

test('the picture says how many passes a counter makes', () => {
  expect(formatDot(lower(elaborate(spec('flow: [{ do: { a: 1 }, cycles: 5000 }]'))))).toContain('"pass == 5000"');
});
