import { describe, expect, test } from 'vitest';
import { check, unreachableRows } from '../../../harness/controller/check/check.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { loadSpec } from '../../../harness/controller/spec/load.js';
import { example } from '../../support/files.js';
import { spec, times } from '../../support/specs.js';
import { slow } from '../../support/tiers.js';

/** The hazard that `check` finds, once its witness has been seen to bring it about in its last cycle and no sooner. */
function hazardOf(given) {
  const { controller, hazard } = check(given);
  const simulator = new Simulator(controller);
  for (const inputs of hazard.witness.slice(0, -1)) simulator.step(inputs);
  expect(() => simulator.step(hazard.witness.at(-1))).toThrow(hazard.message);
  return hazard;
}

test.for([
  ['collision', 'collision', 3, /is 2\. Or give its uneven `if` `balance: true`/],
  ['conflict', 'conflict', 2, /another resource/],
  ['dii_too_small', 'conflict', 3, /The smallest safe dii for .* is 3\./],
  ['implicit_unknown', 'unknown slowest', 3, /explicit join/],
  ['instant_loop', 'instant loop', 0, /Put a row/],
  ['overtaking', 'overtaking', 4, /is 4\. Or give/],
])('hazards/%s is refused as %s', async ([name, kind, cycle, remedy]) => {
  const hazard = hazardOf(await loadSpec(example(`hazards/${name}.yaml`)));
  expect(hazard).toMatchObject({ kind, cycle, remedy: expect.stringMatching(remedy) });
});

test('a conflict names both rows with their lines, even where both give the value 0', () => {
  const { message } = hazardOf(spec('flow:\n- par:\n  - [{ do: { a: 0 }, name: p }]\n  - [{ do: { a: 0 }, name: q }]'));
  expect(message).toBe('conflict in cycle 1: row "p" (a.yaml:5) and row "q" (a.yaml:6) both drive a.');
});

test.for([
  ['conflict', 'states: { p: { initial: true, do: { a: 1 }, next: [{ when: x, do: { a: 1 } }] } }'],
  ['collision', 'states: { p: { initial: true, next: [{ when: x, to: p }, { when: y, to: p }] } }'],
  ['join overrun', 'states: { p: { initial: true, next: [{ to: [p, j.u] }] } }\njoins: { j: { arms: [u, v] } }'],
  [
    'instant loop',
    'states: { p: { initial: true, next: j.u } }\njoins: { j: { arms: [u], next: [{ when: x, to: j.u }] } }',
  ],
  [
    'join overrun',
    'flow: [{ pipeline: [{ par: [[do: { a: 1 }], [do: {}, do: {}, do: {}]], sync: explicit }], dii: 1 }]',
  ],
  ['collision', 'flow: [{ pipeline: [{ do: {}, until: x }] }]'],
])('finds %s in %s', ([kind, text]) => expect(hazardOf(spec(text)).kind).toBe(kind));

test.for([
  [
    'branches that exclude each other',
    'flow: [par: [[{ if: x, then: [do: { a: 1 }] }], [{ if: "!x", then: [do: { a: 2 }] }]]]',
  ],
  ['what start rules out', 'start: x\nflow: [par: [[do: { a: 1 }], [{ if: "!x", then: [do: { a: 2 }] }]]]'],
  ['a body that is empty only when the loop ends', 'flow: [{ while: x, body: [{ if: x || y, then: [do: {}] }] }]'],
  ['too few tokens to meet', 'flow: [{ pipeline: [do: { a: 1 }, do: {}, do: { a: 2 }], dii: 1, times: 2 }]'],
  ['a pipeline that waits for its token', 'flow: [{ pipeline: [{ do: { a: 1 }, until: x }], dii: 1, when: x }]'],
  [
    'branches that wait for one input',
    'flow: [{ par: [[{ do: {}, until: x }], [{ do: {}, until: x }, do: {}]], sync: implicit }]',
  ],
  [
    'a slowest branch that start decides',
    'start: x\nflow: [{ par: [[do: {}], [{ if: x, then: [do: {}, do: {}] }]], sync: implicit }]',
  ],
])('accepts %s', ([, text]) => expect(check(spec(text)).result).toBe('safe'));

describe('dii: auto is the smallest that is safe', () => {
  const gapOfTwo = '[do: { a: 1 }, do: {}, do: { a: 2 }, do: {}, do: {}]';
  test.for([
    [3, `flow: [pipeline: ${gapOfTwo}]`],
    [1, `flow: [{ pipeline: ${gapOfTwo}, times: 2 }]`],
    [2, 'flow: [pipeline: [do: { a: 1 }, do: {}, do: {}, do: { a: 2 }]]'],
    [4, 'flow: [{ pipeline: [do: { a: 1 }, do: {}, do: {}, do: { a: 2 }], when: x }]'],
    [2, 'flow: [par: [[{ pipeline: [do: { a: 1 }], times: 3 }], [do: {}, do: { a: 2 }]]]'],
    [1, 'start: x\nflow: [{ pipeline: [{ if: "!x", then: [do: { a: 1 }, do: { a: 2 }] }, do: { b: 1 }], times: 2 }]'],
  ])('%i for %s', ([dii, text]) => expect([...elaborate(spec(text)).schedule.dii.values()]).toEqual([dii]));
});

describe('many threads', () => {
  const ports = {
    name: 'many',
    inputs: times(10, (t) => `i${t}`),
    resources: { bus: 1, ...Object.fromEntries(times(8, (t) => [`r${t}`, 1])) },
  };
  const word = (thread: number, row: number) => (row === thread ? { bus: 1 } : { [`r${thread}`]: 1 });
  const thread = (t: number, length: number) => [
    { loop: times(length, (row) => ({ do: word(t, row) })), until: `i${t}` },
  ];
  const asFlow = (length) => readDefinition({ ...ports, flow: [{ par: times(8, (t) => thread(t, length(t))) }] });
  const asGraph = (length) => {
    const exits = (t: number) => [
      { when: `i${t}`, to: `all.${t}` },
      { when: `!i${t}`, to: `${t}_0` },
    ];
    const states = times(8, (t) =>
      times(length(t), (row) => [
        `${t}_${row}`,
        { do: word(t, row), next: row + 1 < length(t) ? `${t}_${row + 1}` : exits(t) },
      ]),
    );
    const idle = { initial: true, next: [{ to: times(8, (t) => `${t}_0`) }] };
    const joins = { all: { arms: times(8, String), next: 'idle' } };
    return readDefinition({ ...ports, states: { idle, ...Object.fromEntries(states.flat()) }, joins });
  };

  slow.for([asFlow, asGraph])(
    'eight of 64 rows may share a bus while they keep in step, and no longer (%#)',
    (make) => {
      expect(check(make(() => 64)).result).toBe('safe');
      expect(hazardOf(make((t) => 64 - t)).kind).toBe('conflict');
    },
  );

  slow('a conflict that only one 24-cycle sequence reaches is found among them', () => {
    const code = times(24, (cycle) => (cycle * cycle) % 5 < 2);
    const lock = code.reduceRight(
      (inner, bit) => [{ do: {} }, { if: bit ? 'i9' : '!i9', then: inner }],
      [{ do: { bus: 1 } }],
    );
    const noise = times(8, (t) => [
      { do: { [`r${t}`]: 1 }, until: `i${t}` },
      { do: {}, cycles: t + 1 },
    ]);
    const threads = [
      ...noise.map((loop) => [{ loop, until: 'i8' }]),
      lock,
      [{ do: {}, cycles: 24 }, { do: { bus: 0 } }],
    ];
    const { witness } = hazardOf(readDefinition({ ...ports, flow: [{ par: noise }, { par: threads }] }));
    expect(witness.slice(-25, -1).map((inputs) => inputs >> 9n === 1n)).toEqual(code);
  });
});

slow('what the budget cannot decide is unproven, and goes on with a warning', () => {
  // The conflict lies a billion cycles from reset.
  const far = spec('flow: [{ pipeline: [do: {}], times: 1000000000 }, par: [[do: { a: 1 }], [do: { a: 2 }]]]');
  const warnings = [];
  elaborate(far, { onProgress: (line) => warnings.push(line) });
  expect(warnings).toEqual([expect.stringMatching(/^warning: a.yaml: unproven: .* the budget ran out/)]);
});

test.for([
  ['flow: [{ while: x, body: [{ if: "!x", then: [{ do: {}, name: dead }] }, do: {}] }]'],
  ['flow: [loop: [do: {}], { do: {}, name: dead }]'],
  ['states: { p: { initial: true, next: j.u }, dead: {} }\njoins: { j: { arms: [u, v], next: dead } }'],
])('reports the unreachable row of %s', ([text]) => {
  expect(unreachableRows(elaborate(spec(text))).map(({ name }) => name)).toEqual(['dead']);
});
