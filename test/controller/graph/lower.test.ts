import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lowerCompactly } from '../../../harness/controller/arch/sharing.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { schedule } from '../../../harness/controller/check/schedule.js';
import { BddManager } from '../../../harness/controller/graph/bdd.js';
import { Budget, withinBudget } from '../../../harness/controller/graph/budget.js';
import { lower } from '../../../harness/controller/graph/lower.js';
import { everyCycle } from '../../../harness/controller/graph/search.js';
import { Stepper, markingKey } from '../../../harness/controller/graph/stepper.js';
import { mergeRows } from '../../../harness/controller/optimise/merge-rows.js';
import { makeMachine } from '../../../harness/controller/reference/simulator.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { defaultWord } from '../../../harness/controller/spec/ports.js';
import { awkwardSources, callingControllers, countedControllers, safeControllers } from '../../support/random-spec.js';
import { spec } from '../../support/specs.js';
import { scaled } from '../../support/tiers.js';

/** Runs the interpreter and the token graph side by side on all inputs, and gives the first with which they differ. */
function difference(controller, graph = lower(controller)) {
  const [machine, stepper] = [makeMachine(controller), new Stepper(graph)];
  const both = {
    initial: [machine.initial, stepper.initial],
    key: ([state, marking]) => `${machine.key(state)} / ${markingKey(marking)}`,
    step([state, marking], holds) {
      const [reference, gates] = [machine.step(state, holds), stepper.stepWith(marking, holds)];
      return { same: reference.word === (gates.word ^ defaultWord(graph)), next: [reference.next, gates.next] };
    },
  };
  const outcome = withinBudget(() => {
    for (const [{ same }, inputs] of everyCycle(both, new BddManager(), new Budget(100_000)))
      if (!same) return inputs();
    return 'none';
  });
  return outcome ?? 'out of budget';
}

const awkwardControllers = awkwardSources
  .map((source) => schedule(readDefinition(source), new Budget(30_000), new Budget(20_000)))
  .filter(({ verdict }) => verdict === 'safe');

test.for([
  ['a random', safeControllers],
  ['an awkward', awkwardControllers],
  ['a counting', countedControllers()],
  [
    'a merged',
    fc.oneof(safeControllers, awkwardControllers),
    (controller) => mergeRows(lowerCompactly(controller, () => 0)),
  ],
  ['a calling', callingControllers, lowerCompactly],
  ['a repeating', safeControllers, (controller) => lowerCompactly(controller, () => 0)],
])('the token graph of %s spec does what the interpreter does, for all inputs', ([, controllers, toGraph = lower]) => {
  const numRuns = scaled(300) * Number(process.env.MTROM_FUZZ ?? 1);
  let unfinished = 0;
  const property = fc.property(controllers, (controller) => {
    const found = difference(controller, toGraph(controller));
    if (found === 'out of budget') unfinished++;
    else expect(found).toBe('none');
  });
  fc.assert(property, { seed: 1, numRuns, unbiased: true, endOnFailure: true });
  expect(unfinished).toBeLessThan(numRuns / 50);
});

test.for([
  'flow: [{ pipeline: [{ repeat: 2, body: [do: { a: 1 }] }, par: [[do: { b: 1 }], [{ do: { c: 1 }, cycles: 2 }]]], when: x }]',
  'flow: [{ pipeline: [par: [[{ if: x, then: [do: { a: 1 }] }], [{ if: y, then: [do: { b: 1 }] }]], do: { c: 1 }] }]',
  'flow: [{ pipeline: [{ pipeline: [do: { a: 1 }, do: { b: 1 }, do: { c: 1 }], until: y, times: 3 }], times: 3 }]',
  'flow: [{ pipeline: [{ pipeline: [do: { a: 1 }, do: { b: 1 }, do: { c: 1 }], when: x, times: 2 }], times: 1 }]',
  'flow: [{ loop: [{ pipeline: [do: { a: 1 }, do: { b: 1 }], times: 3, until: y, when: x }], until: x && y }]',
  'flow: [{ pipeline: [do: { a: 1 }, { do: { b: 1 }, cycles: 140 }], dii: 141, when: x, until: y }, do: { c: 1 }]',
  'flow: [{ pipeline: [{ do: { b: 1 }, cycles: 200 }], dii: 130, times: 1 }, { pipeline: [do: { a: 1 }], dii: 129, times: 3 }]',
  `states:
  p: { initial: true, next: [{ when: x, to: [j.p, q] }, { when: "!x", to: p }] }
  q: { do: { a: 1 }, next: [{ when: y, to: [k.q, p] }, { when: "!y", to: q }] }
  once: { initial: true, next: j.k }
joins:
  j: { arms: [p, k], next: [{ to: k.j, do: { b: 1 } }] }
  k: { arms: [q, j], next: [{ to: j.k, do: { c: 1 } }] }`,
])('and so does that of %s', (text) => expect(difference(elaborate(spec(text)))).toBe('none'));

test('an implicit join has no state, and a pipeline no rows but those of its body', () => {
  const stores = (text: string) => lower(elaborate(spec(text))).nodes.filter(({ kind }) => kind === 'flipFlop');
  const par = 'par: [[do: { a: 1 }], [{ do: { b: 1 }, cycles: 2 }]]';
  expect(stores(`flow: [${par}]`)).toHaveLength(4);
  expect(stores(`flow: [{ ${par}, sync: explicit }]`)).toHaveLength(6);
  expect(stores('flow: [{ pipeline: [do: { a: 1 }, do: { b: 1 }], times: 9 }]').filter(({ row }) => row)).toHaveLength(
    3,
  );
});

test('a counted repeat does the same with one copy of its rows', () => {
  const controller = elaborate(spec('flow: [{ repeat: 5, body: [{ do: { a: 1 }, until: x }, do: { a: 2 }] }]'));
  const graph = lowerCompactly(controller, () => 0);
  expect(graph.nodes.filter(({ row }) => row)).toHaveLength(3);
  expect(difference(controller, graph)).toBe('none');
});
