import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { check, unreachableRows } from '../../../harness/controller/check/check.js';
import { explore, neverActive, tryStep } from '../../../harness/controller/check/explore.js';
import { schedule } from '../../../harness/controller/check/schedule.js';
import { isStructurallySafe } from '../../../harness/controller/check/structural.js';
import { resolveCandidates } from '../../../harness/controller/check/verify.js';
import { BddManager } from '../../../harness/controller/graph/bdd.js';
import { Budget, withinBudget } from '../../../harness/controller/graph/budget.js';
import { everyCycle } from '../../../harness/controller/graph/search.js';
import { Simulator, makeMachine } from '../../../harness/controller/reference/simulator.js';
import { mtrom } from '../../support/cli.js';
import { scratch } from '../../support/files.js';
import { repeatingSources, withCounters } from '../../support/random-spec.js';
import { spec } from '../../support/specs.js';
import { scaled, slow } from '../../support/tiers.js';

const SCALE = Number(process.env.MTROM_FUZZ ?? 1);
const wait = (cycles: number, word = '') => `{ do: { ${word} }, cycles: ${cycles} }`;
const par = (...branches: string[]) => spec(`flow: [par: [${branches.map((branch) => `[${branch}]`)}]]`);

/** A search that skips nothing. Where it is safe, it gives the rows that it saw. */
function everyState(controller) {
  const [machine, budget, rows] = [makeMachine(controller), new Budget(60_000), new Set()];
  const step = (state, holds) => (machine.rows(state).forEach((row) => rows.add(row)), tryStep(machine, state, holds));
  return withinBudget(() => {
    for (const [{ hazard }] of everyCycle({ ...machine, step }, new BddManager(), budget)) if (hazard) return 'unsafe';
    return rows;
  });
}

test('each stage agrees with a search of every count, or gives no answer', { timeout: 0 }, () => {
  const seen = { safe: 0, unsafe: 0 };
  const property = fc.property(repeatingSources, fc.constantFrom(1, 1, 20, 40), (source, scale) => {
    const given = withCounters(source, scale);
    fc.pre(given.rows.length <= 20);
    const controller = schedule(given, new Budget(20_000), new Budget(0));
    const rows = everyState(controller);
    fc.pre(rows !== undefined);
    const exact = rows === 'unsafe' ? 'unsafe' : 'safe';
    seen[exact]++;
    const verdicts = {
      structure: isStructurallySafe(controller) ? 'safe' : 'unproven',
      exact: explore(controller, new Budget(60_000)),
      steady: explore(controller, new Budget(10_000), 'steady'),
      pairs: resolveCandidates(controller, new Budget(30_000)),
    };
    for (const [stage, verdict] of Object.entries(verdicts)) {
      if (typeof verdict === 'string') {
        expect(verdict, stage).toBeOneOf([exact, 'unproven']);
        continue;
      }
      const [simulator, witness] = [new Simulator(controller), [...verdict.witness]];
      expect(() => witness.forEach((inputs) => simulator.step(inputs)), stage).toThrow(
        `cycle ${verdict.witness.length - 1}`,
      );
    }
    if (exact === 'unsafe') return;
    const unseen = withinBudget(() => neverActive(controller, given.rows, new Budget(60_000)));
    if (unseen) expect([...unseen]).toEqual(given.rows.filter((row) => !rows.has(row)));
  });
  fc.assert(property, { seed: SCALE, numRuns: scaled(150) * SCALE, unbiased: true, endOnFailure: true });
  expect(Math.min(seen.safe, seen.unsafe)).toBeGreaterThan(scaled(30));
});

const blinking = (first: string, second: string) => `loop: [${wait(6e6, first)}, ${wait(6e6, second)}]`;

test.for([
  ['one after the other', [wait(2 ** 32, 'a: 1'), `${wait(2 ** 32)}, { do: { a: 2 }, until: x }`]],
  ['before a wait for an input', [`${wait(9)}, do: { a: 1 }, { do: {}, until: x }`, `${wait(1e9)}, do: { a: 2 }`]],
  ['by turns for ever', [blinking('a: 1', ''), blinking('', 'a: 2'), 'loop: [{ do: { b: 1 }, until: x }, do: {}]']],
  [
    'in odd and even cycles',
    [
      '{ repeat: 1000000, body: [{ if: x, then: [do: { a: 1 }], balance: true }, do: {}] }',
      '{ repeat: 1000000, body: [do: {}, do: { a: 2 }] }',
    ],
  ],
])('threads with long waits that share a resource %s are proven safe', ([, branches]) => {
  const { result, controller } = check(par(...branches));
  expect([result, unreachableRows(controller)]).toEqual(['safe', []]);
});

test.for([
  [4_000_000_001, [wait(4e9 + 1, 'a: 1'), `${wait(4e9)}, do: { a: 2 }`]],
  [1_000_000_001, ['{ do: {}, until: x }, do: { a: 1 }', `${wait(1e9)}, do: { a: 2 }`]],
  [1_001_000_000, [`{ repeat: 1000000, body: [${wait(1000)}, do: { a: 1 }] }`, `${wait(1_000_999_999)}, do: { a: 2 }`]],
])('a conflict in cycle %i is found', ([cycle, branches]) => {
  expect(check(par(...branches)).hazard).toMatchObject({ kind: 'conflict', cycle });
});

slow('so is one that needs an input to change in the middle of a count', () => {
  const uneven = '{ repeat: 200, body: [do: {}, { if: x, then: [do: {}] }] }, do: { a: 1 }';
  expect(check(par(uneven, `${wait(300)}, do: { a: 2 }`)).hazard).toMatchObject({ kind: 'conflict', cycle: 301 });
});

test('a smaller dii is never suggested that would put two tokens in one counter', () => {
  const { controller } = check(spec('flow: [{ pipeline: [{ repeat: 100, body: [do: {}, do: {}] }], dii: 200 }]'));
  const hurried = { ...controller, schedule: { ...controller.schedule, dii: new Map([[0, 3]]) } };
  expect(explore(hurried, new Budget(1000)).hazard.message).toBe('two tokens would share this counter');
});

test('the witness of a hazard behind a long wait has every cycle, and replays', async () => {
  const flow = `flow: [par: [[{ do: {}, until: x }, do: { a: 1 }], [${wait(9000)}, do: { a: 2 }]]]`;
  const path = scratch({ 'a.yaml': `inputs: [x]\nresources: { a: 2 }\n${flow}` });
  expect((await mtrom(['check', 'a.yaml', '--witness', 'w.csv'], { cwd: path() })).code).toBe(1);
  expect(readFileSync(path('w.csv'), 'utf8').trim().split('\n')).toHaveLength(9003);
  const { stderr } = await mtrom(['sim', 'a.yaml', '--vectors', 'w.csv'], { cwd: path() });
  expect(stderr).toContain('conflict in cycle 9001');
});
