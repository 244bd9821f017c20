import { describe, expect, test } from 'vitest';
import { check } from '../../../harness/controller/check/check.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { spec, waves } from '../../support/specs.js';

const A123 = 'do: { a: 1 }, do: { a: 2 }, do: { a: 3 }';

// A digit of inputs for each cycle, in which 1 is x and 2 is y. The flows start in cycle 0 and only then.
test.for([
  [
    'an emit is driven before the edge that passes it',
    'emit: { b: 1 }, do: { a: 1 }, emit: { b: 2 }',
    '200',
    { a: '010', b: '120' },
  ],
  ['a stall never holds the token that enters', `{ stall: x, body: [${A123}] }`, '31101000', { a: '01112230' }],
  [
    'a stall holds an emit back with its token',
    '{ stall: x, body: [do: { a: 1 }, emit: { b: 1 }] }',
    '21100',
    { a: '01110', b: '00010' },
  ],
  [
    'an abort lets the last edge emit',
    '{ abort: x, body: [do: { a: 1 }, emit: { b: 1 }, do: { a: 2 }], then: [do: { c: 1 }] }',
    '3100',
    { a: '0100', b: '0100', c: '0010' },
  ],
  [
    'a body that ends on the edge is not aborted',
    '{ abort: x, body: [do: { a: 1 }], then: [do: { c: 1 }] }',
    '3100',
    { a: '0100' },
  ],
  [
    'a timeout gives its body so many cycles',
    `{ timeout: 2, body: [${A123}], then: [do: { c: 1 }] }`,
    '20000',
    { a: '01200', c: '00010' },
  ],
  [
    'a stall around a timeout stops its count',
    `{ stall: x, body: [{ timeout: 2, body: [${A123}] }] }`,
    '211000',
    { a: '011120' },
  ],
  ['a stall inside one does not', `{ timeout: 3, body: [{ stall: x, body: [${A123}] }] }`, '211000', { a: '011100' }],
  [
    'an abort forgets a count',
    '{ loop: [{ abort: x, body: [{ do: { a: 1 }, cycles: 3 }, do: { a: 2 }] }] }',
    '2010000',
    { a: '0111112' },
  ],
  [
    'a condition reads the word of its own cycle',
    `par: [[${A123}], [{ do: { b: 1 }, until: a == 2 }]]`,
    '20000',
    { a: '01230', b: '01100' },
  ],
  [
    'a timeout can be balanced',
    '{ if: x, then: [{ timeout: 2, body: [loop: [do: { a: 1 }]] }], balance: true }, do: { b: 1 }',
    '20000',
    { b: '00010' },
  ],
])('%s', ([, flow, inputs, expected]) => expect(waves(spec(`start: y\nflow: [${flow}]`), inputs)).toEqual(expected));

test('an internal resource is read at its default, and is in no word', () => {
  const text = `resources: { busy: { width: 2, default: 3, internal: true }, out: 1 }
flow: [{ if: busy == 3, then: [do: { busy: 1 }] }, { if: busy == 1, then: [do: { out: 1 }] }]`;
  const controller = elaborate(parseSpec(text, 'a.yaml'));
  const simulator = new Simulator(controller);
  expect(controller.spec.resources.map(({ name }) => name)).toEqual(['out']);
  expect([0, 1, 2].map(() => simulator.step(0n))).toEqual([0n, 0n, 1n]);
});

test('each call has its own auto values', () => {
  const flows = 'flows: { p: [{ pipeline: [do: { a: 1 }], times: 2 }] }';
  const beside = '[do: {}, do: { a: 2 }]';
  const { schedule } = elaborate(spec(`${flows}\nflow: [call: p, par: [[call: p], ${beside}]]`));
  expect([...schedule.dii.values()].sort()).toEqual([1, 2]);
});

describe('is refused', () => {
  test.for([
    ['flow: [call: p]', 'a.yaml:3: unknown flow "p"'],
    [
      'flows: { p: [call: q], q: [call: p] }\nflow: [call: p]',
      'a.yaml:3: a flow cannot call itself: "p" calls "q" calls "p"',
    ],
    ['flows: { p: [do: { e: 1 }] }\nflow: []', 'a.yaml:3: unknown resource "e"'],
    [
      'flow:\n- { do: {}, until: a == 1 }\n- emit: { a: 1 }',
      'a.yaml:4: a condition cannot read a, since the emit at a.yaml:5 drives it',
    ],
    [
      'states: { s: { initial: true, next: [{ when: "a[0]", to: s, do: { a: 1 } }] } }',
      'cannot read a, since the edge at a.yaml:3',
    ],
    ['flow: [{ if: x, then: [{ stall: y, body: [do: {}] }], balance: true }]', 'the length of "then" can vary'],
    ['flow: [{ timeout: 4294967297, body: [] }]', '4,294,967,296'],
    ['flow: [{ abort: x }]', '"abort" needs a "body"'],
    ['flow: [{ emit: { a: 1 }, cycles: 2 }]', '"cycles" does not go with "emit", which takes no other key'],
  ])('%s', ([text, message]) => expect(() => spec(text)).toThrow(message));
});

test('a flow that is never called gets a warning and no rows', () => {
  const unused = spec('flows: { p: [do: { a: 1 }] }\nflow: []');
  expect(unused.rows).toHaveLength(1);
  expect(check(unused).warnings).toEqual(['a.yaml:3: flow "p" is never called.']);
});
