import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { Coverage } from '../../../harness/controller/coverage/coverage.js';
import { directedWithHolds } from '../../../harness/controller/coverage/directed.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { splitHolds } from '../../../harness/vectors/vector.js';
import { countedControllers } from '../../support/random-spec.js';
import { spec } from '../../support/specs.js';
import { scaled, slow } from '../../support/tiers.js';

function covered(controller, vectors) {
  const coverage = new Coverage(controller);
  for (const vector of vectors) {
    coverage.observe(vector);
    if (vector.hold) coverage.hold(vector.inputs, vector.hold);
  }
  return coverage;
}

const wait = (cycles: number, word = 'a: 1') => `{ do: { ${word} }, cycles: ${cycles} }`;

slow.for([
  `loop: [${wait(6e6)}, ${wait(6e6, '')}]`,
  `{ repeat: 1000, body: [${wait(1000)}, do: { a: 2 }] }, do: { b: 1 }`,
  '{ repeat: 100000, body: [{ do: { a: 1 }, until: x }, { do: { a: 2 }, until: y }] }, do: { b: 1 }',
  '{ repeat: 100000, body: [{ if: x, then: [do: { a: 1 }] }] }, do: { b: 1 }',
  '{ timeout: 100000, body: [{ do: { a: 1 }, until: x }, do: { a: 2 }, do: { a: 3 }, do: {}], then: [do: { b: 1 }] }',
  `par: [[${wait(1e5)}], [{ do: { b: 1 }, until: x }]], do: { c: 1 }`,
  `par: [[loop: [${wait(6e5)}, ${wait(6e5, '')}]], [loop: [${wait(1000, 'b: 1')}, ${wait(1001, '')}]]]`,
  `{ pipeline: [do: { a: 2 }, ${wait(5e4)}, do: { a: 3 }], dii: 100000, when: x, until: y }, do: { b: 1 }`,
])('directed vectors cover %s with few cycles streamed', (steps) => {
  const controller = elaborate(spec(`flow: [${steps}]`));
  const vectors = directedWithHolds(controller, 1).flat();
  expect(covered(controller, vectors).report().missed).toEqual([]);
  expect(vectors.length).toBeLessThan(20_000);
});

test('a repeat that no held inputs get through is streamed', () => {
  const body = '[{ do: { a: 1 }, until: x }, { do: { a: 2 }, until: "!x" }]';
  const controller = elaborate(spec(`flow: [{ repeat: 200, body: ${body} }, do: { b: 1 }]`));
  const vectors = directedWithHolds(controller, 1).flat();
  expect([covered(controller, vectors).report().missed, vectors.filter(({ hold }) => hold)]).toEqual([[], []]);
});

slow('what lies behind a wait too long to cross is named as missed', () => {
  const controller = elaborate(spec(`flow: [${wait(2 ** 32)}, { do: { b: 1 }, name: after }]`));
  const { missed, rows } = covered(controller, directedWithHolds(controller, 1).flat()).report();
  expect(missed).toContain('row after (a.yaml:3)');
  expect(rows).toEqual({ covered: 2, total: 3 });
});

test('a wait that is left in every pass of a hold is no long wait', () => {
  const controller = elaborate(spec('flow: [{ repeat: 1000, body: [{ do: { a: 1 }, until: x }, do: {}] }]'));
  const { waits } = covered(controller, [{ first: true, inputs: 1n, hold: 2500 }]).report();
  expect(waits).toEqual({ covered: 0, total: 1 });
});

slow('a hold covers just what its cycles do one by one', () => {
  const holds = fc.array(fc.oneof(fc.constant(0), fc.nat(500)), { minLength: 8, maxLength: 8 });
  const property = fc.property(countedControllers(30), fc.nat(), holds, (controller, seed, lengths) => {
    const [random] = randomStimulus(inputWidth(controller.spec), seed, lengths.length);
    const vectors = random.map((vector, index) => ({ ...vector, hold: lengths[index] }));
    const [held, stepped] = [vectors, splitHolds(vectors)].map((each) => [...covered(controller, each).uncovered]);
    expect(held.length).toBe(stepped.length);
    expect(held.every((point, index) => point === stepped[index])).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: scaled(80), unbiased: true, endOnFailure: true });
});
