import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check } from '../../../harness/controller/check/check.js';
import { resolveCandidates } from '../../../harness/controller/check/verify.js';
import { Budget } from '../../../harness/controller/graph/budget.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { example } from '../../support/files.js';
import { spec, times } from '../../support/specs.js';
import { slow } from '../../support/tiers.js';

const edited = (name: string, from: string, to: string) => {
  const text = readFileSync(example(name), 'utf8');
  expect(text).toContain(from);
  return parseSpec(text.replaceAll(from, to), name);
};

test.for([
  ['do: { a: 1 }, emit: { a: 2 }', 'conflict', 'row "row1" (a.yaml:3) and the emit (a.yaml:3) both drive a'],
  ['{ repeat: 1000, body: [emit: { a: 1 }] }', 'conflict', 'is passed twice'],
  ['{ pipeline: [{ timeout: 5, body: [do: {}, do: {}] }], dii: 1 }', 'collision', 'a second token enters this timeout'],
  ['{ pipeline: [{ stall: x, body: [do: {}] }], dii: 1 }', 'collision', 'two tokens reach'],
  ['{ par: [[{ stall: x, body: [do: {}] }], [do: {}, do: {}]], sync: implicit }', 'unknown slowest', 'data decides'],
  ['loop: [emit: { a: 1 }]', 'instant loop', 'without taking a cycle'],
])('%s has a %s', ([flow, kind, message]) => {
  expect(check(spec(`flow: [${flow}]`)).hazard).toMatchObject({ kind, message: expect.stringContaining(message) });
});

test.for([
  ['{ abort: x, body: [{ pipeline: [{ if: "!x", then: [do: {}] }, do: { a: 1 }], dii: 1 }] }', 'collision'],
  [
    '{ abort: x, body: [{ do: {}, until: x }, { par: [[{ if: y, then: [do: {}] }], [{ if: "!y", then: [do: {}] }]], sync: implicit }] }',
    'unknown slowest',
  ],
])('pair analysis sees a hazard on the very edge of an abort: %s', ([flow, kind]) => {
  const { controller } = check(spec(`flow: [${flow}]`));
  expect(resolveCandidates(controller, new Budget(1_000_000)).hazard?.kind).toBe(kind);
});

test('a wait in a timeout is a counter even in a pipeline', () => {
  const flow = '{ pipeline: [{ timeout: 2, body: [{ do: { a: 1 }, cycles: 1000000 }] }, do: { b: 1 }], dii: 2 }';
  expect(check(spec(`flow: [${flow}]`)).result).toBe('safe');
});

test('a stage that waits is told of stall', () => {
  const { hazard } = check(spec('flow: [{ pipeline: [do: { a: 1 }, { do: { b: 1 }, until: y }], dii: 1, when: x }]'));
  expect(hazard.remedy).toContain('put the whole pipeline in a `stall`');
});

test('auto leaves room between an emit and the row of the token before', () => {
  const { controller } = check(spec('flow: [{ pipeline: [emit: { a: 1 }, do: { a: 2 }], until: x }, do: {}]'));
  expect([...controller.schedule.dii.values()]).toEqual([2]);
});

test.for([
  ['until: bus == 0 }', 'until: true }'],
  [' && bus == 0', ''],
  [' && !a_waits', ''],
])('the shared bus has a conflict without the guard %s', ([from, to]) => {
  expect(check(edited('shared_bus.yaml', from, to)).hazard.message).toContain('both drive bus');
});

slow('two threads are proven to take turns whatever their timeouts', () => {
  expect(check(edited('dma.yaml', 'timeout: 12', 'timeout: 4000000000'))).toMatchObject({
    result: 'safe',
    warnings: [],
  });
});

slow('and so are twelve, whose states no search could list', () => {
  const waits = times(12, (thread) => `waits${thread}`);
  const thread = (own: string, rank: number) => [
    { do: {}, until: `job${rank}` },
    { do: { [own]: 1 }, until: ['bus == 0', ...waits.slice(0, rank).map((other) => `!${other}`)].join(' && ') },
    { do: { bus: rank + 1 }, cycles: 3 },
  ];
  const shared = readDefinition({
    name: 'shared',
    inputs: times(12, (rank) => `job${rank}`),
    resources: { bus: 4, ...Object.fromEntries(waits.map((name) => [name, { width: 1, internal: true }])) },
    flow: [{ par: waits.map((own, rank) => [{ loop: thread(own, rank) }]) }],
  });
  expect(check(shared).result).toBe('safe');
});

const locking = (own: string, other: string, input: string) =>
  `[loop: [{ do: {}, until: ${input} }, { name: holds_${own}, do: { ${own}: 1 }, until: ${other} == 0 }]]`;
const LOCKS = `par: [${locking('a', 'b', 'x')}, ${locking('b', 'a', 'y')}]`;

test.for([
  `flow: [${LOCKS}]`,
  'flow: [par: [[{ loop: [{ name: holds_a, do: { a: 1 } }, do: { a: 2 }], until: b == 0 }], [{ name: holds_b, do: { b: 1 }, until: a == 0 }]]]',
  `states:
  holds_a: { initial: true, next: [{ when: d == 0, to: holds_a }, { when: d != 0, to: gives_c }] }
  holds_b: { initial: true, next: [{ when: c == 0, to: holds_b }, { when: c != 0, to: gives_d }] }
  gives_c: { do: { c: 1 }, next: holds_a }
  gives_d: { do: { d: 1 }, next: holds_b }`,
])('threads that wait on one another get a warning: %s', (text) => {
  const { result, deadlock } = check(spec(text));
  expect(result).toBe('safe');
  expect(deadlock.message).toMatch(/row "holds_a" .* and row "holds_b" .* wait for ever/);
});

test.for([
  `{ abort: x && y, body: [${LOCKS}] }`,
  `{ timeout: 1000, body: [${LOCKS}] }`,
  'par: [[{ do: {}, until: x }, do: { a: 1 }], [{ do: {}, until: a == 1 }]]',
  '{ abort: x, body: [par: [[loop: [do: { a: 1 }]], [do: { b: 1 }]]] }',
])('and none where the wait can end: %s', (flow) => expect(check(spec(`flow: [${flow}]`)).warnings).toEqual([]));
