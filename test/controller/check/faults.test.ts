import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../harness/common/errors.js';
import { check } from '../../../harness/controller/check/check.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { BddManager } from '../../../harness/controller/graph/bdd.js';
import { Budget, withinBudget } from '../../../harness/controller/graph/budget.js';
import { everyCycle } from '../../../harness/controller/graph/search.js';
import { loadController } from '../../../harness/controller/load.js';
import { Simulator, makeMachine } from '../../../harness/controller/reference/simulator.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { loadSpec } from '../../../harness/controller/spec/load.js';
import { mtrom } from '../../support/cli.js';
import { fixture, scratch } from '../../support/files.js';
import { graphSources } from '../../support/random-spec.js';
import { spec, times } from '../../support/specs.js';
import { scaled, slow } from '../../support/tiers.js';

const file = (name: string) => fixture(`faults/hazards/${name}.yaml`);

slow.for([
  ['late_instant_loop', 'instant loop', 4096],
  ['late_overtaking', 'overtaking', 10_003],
  ['late_conflict', 'conflict', 200_001],
])('%s has its hazard found', async ([name, kind, cycle]) => {
  expect(check(await loadSpec(file(name))).hazard).toMatchObject({ kind, cycle });
});

test('a nesting of pipelines that the gates cannot do is not supported, and is no hazard', async () => {
  const given = await loadSpec(file('nested_pipeline'));
  expect(() => check(given)).toThrow(InputError);
  expect(() => check(given)).toThrow(/nested_pipeline.yaml:7: not supported: .* Give its body a fixed length/);
});

test('dii: auto says where it passes over such a nesting', () => {
  const inner = '{ pipeline: [do: { a: 1 }, { if: x, then: [do: { b: 1 }] }], dii: 2, times: 2 }';
  expect(check(spec(`flow: [{ pipeline: [${inner}], times: 2 }]`)).warnings).toEqual([
    'a.yaml:3: dii 4 is taken, because a smaller one is not supported.',
  ]);
});

test('auto finds a dii and a sync that only their surroundings call for', async () => {
  expect([...(await loadController(file('auto_dii'))).schedule.dii.values()]).toEqual([2]);
  expect([...(await loadController(file('auto_sync'))).schedule.slowest.values()]).toEqual([0]);
  const beside =
    'flow: [par: [[{ pipeline: [do: { a: 1 }], times: 2 }, do: { b: 1 }], [{ do: { b: 1 }, cycles: 60 }]]]';
  expect([...elaborate(spec(beside)).schedule.dii.values()]).toEqual([30]);
});

test('tokens that pile up in a pipeline do not grow the state', async () => {
  const machine = makeMachine(await loadController(file('pile_up')));
  let state = machine.initial;
  const keys = times(100, () => machine.key((state = machine.step(state, ({ value }) => value === true).next)));
  expect(keys[99]).toBe(keys[9]);
});

test('but they still collide once they move on', () => {
  const { controller } = check(spec('flow: [{ dii: 1, pipeline: [{ pipeline: [do: { a: 1 }], dii: 1, when: x }] }]'));
  const simulator = new Simulator(controller);
  times(50, () => simulator.step(0n));
  expect(() => simulator.step(1n)).toThrow('collision at the end of cycle 50');
});

describe('a deadlock', () => {
  test('is a warning, with a witness', async () => {
    const witness = scratch()('witness.csv');
    const { code, stdout } = await mtrom(['check', file('dies'), '--witness', witness]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/safe.*\nwarning: .*dies.yaml:4: after cycle 0, row "wait" can lose the last token/);
    expect(readFileSync(witness, 'utf8')).toBe('cycle,valid,taken\n0,0,0\n');
  });

  const fork = 'p: { initial: true, next: [{ to: [q, j.u] }] }';
  const join = 'joins: { j: { arms: [u, v], next: p } }';
  test.for([
    [`states: { ${fork}, q: { next: [{ when: x, to: j.v }] } }\n${join}`, 1],
    [`states: { ${fork}, q: { next: [{ when: x, to: j.v }, { when: "!x", to: r }] }, r: { next: r } }\n${join}`, 1],
    ['flow: [par: [[do: {}], [do: {}, { if: x && y, then: [loop: [do: {}]] }]]]', 1],
    ['flow: [par: [[do: {}], [{ loop: [{ do: {}, until: x }], until: "!x" }]]]', 1],
  ])('is found at the join of %s', ([text, cycle]) => {
    expect(check(spec(text)).warnings).toEqual([
      expect.stringMatching(`after cycle ${cycle}, "(u|branch1)" can wait at this join for ever`),
    ]);
  });

  test.for([
    `states: { ${fork}, q: { next: [{ when: x, to: j.v }, { when: "!x", to: q }] } }\n${join}`,
    'states: { p: { initial: true, next: [{ to: p }, { when: x, to: q }] }, q: {} }',
    'flow: [par: [[loop: [do: {}]], [loop: [do: {}]]]]',
    'flow: [par: [[{ do: {}, until: x }], [{ do: {}, until: "!x" }]]]',
  ])('is not found in %s', (text) => expect(check(spec(text)).warnings).toEqual([]));

  test('is found among more threads than a search gets through', () => {
    const [inputs, rare] = [times(10, (t) => `i${t}`), 'i0 && !i1 && i2 && !i3 && i4 && i5 && i6 && !i7 && i8 && i9'];
    const row = (t, r) => [
      { when: `i${t}`, to: `${t}_${r}` },
      { when: `!i${t}${t === 1 && r === 30 ? ` && !(${rare})` : ''}`, to: r < 31 ? `${t}_${r + 1}` : `all.${t}` },
    ];
    const rows = times(6, (t) => times(32, (r) => [`${t}_${r}`, { next: row(t, r) }])).flat();
    const states = { idle: { initial: true, next: [{ to: times(6, (t) => `${t}_0`) }] }, ...Object.fromEntries(rows) };
    const joins = { all: { arms: times(6, String), next: 'idle' } };
    const { deadlock } = check(readDefinition({ name: 'many', inputs, resources: { a: 1 }, states, joins }));
    expect(deadlock.message).toContain('can wait at this join for ever');
  });

  test('is reported for every random graph that the interpreter can run out of rows', () => {
    let dying = 0;
    const property = fc.property(graphSources, (source) => {
      const { result, controller, deadlock } = check(readDefinition(source));
      fc.pre(result === 'safe');
      const machine = makeMachine(controller);
      const cycles = () => [...everyCycle(machine, new BddManager(), new Budget(100_000))];
      if (!withinBudget(cycles).some(([{ next }]) => machine.rows(next).length === 0)) return;
      dying++;
      expect(deadlock).toBeDefined();
    });
    fc.assert(property, { seed: 1, numRuns: scaled(100), unbiased: true });
    expect(dying).toBeGreaterThan(scaled(20));
  });
});
