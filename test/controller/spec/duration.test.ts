// The loader's `balance`, the lowering and the proofs all trust durationOf. The interpreter is a second reading of it.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tryStep } from '../../../harness/controller/check/explore.js';
import { schedule } from '../../../harness/controller/check/schedule.js';
import { isolated } from '../../../harness/controller/check/abstractions.js';
import { BddManager } from '../../../harness/controller/graph/bdd.js';
import { Budget } from '../../../harness/controller/graph/budget.js';
import { everyCycle } from '../../../harness/controller/graph/search.js';
import { makeMachine } from '../../../harness/controller/reference/simulator.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { durationOf, isFixed } from '../../../harness/controller/spec/duration.js';
import { allSteps } from '../../../harness/controller/spec/walk.js';
import { awkwardSources, flowSources } from '../../support/random-spec.js';
import { scaled } from '../../support/tiers.js';

const HORIZON = 20;
const settings = { seed: 1, numRuns: scaled(300), unbiased: true, endOnFailure: true };
const small = fc.oneof(awkwardSources, flowSources).filter((source) => readDefinition(source).rows.length <= 12);
const scheduled = (source) => schedule(readDefinition(source), new Budget(10_000), new Budget(0));

/** All the numbers of cycles that the interpreter can spend away from the idle row. HORIZON stands for any more. */
function measuredLengths(controller) {
  const machine = makeMachine(controller);
  const space = {
    initial: { state: machine.initial, age: 0 },
    key: ({ state, age }) => `${machine.key(state)} ${age}`,
    step({ state, age }, holds) {
      const { next, hazard } = tryStep(machine, state, holds);
      if (hazard) return {};
      const over = age === HORIZON || machine.rows(next).includes(controller.spec.idle);
      return over ? { length: age } : { next: { state: next, age: age + 1 } };
    },
  };
  const cycles = [...everyCycle(space, new BddManager(), new Budget(Infinity))];
  return [...new Set(cycles.flatMap(([{ length }]) => length ?? []))];
}

test('no step takes the interpreter fewer or more cycles than its bounds say', () => {
  const fixedKinds = new Set();
  const property = fc.property(small, (source) => {
    const controller = scheduled(source);
    for (const step of allSteps(controller.spec.flow)) {
      const lengths = measuredLengths(isolated(controller, step));
      for (const { min, max } of [durationOf([step]), durationOf([step], controller.schedule)]) {
        expect(lengths.filter((length) => length < Math.min(min, HORIZON) || length > max)).toEqual([]);
        if (min === max && lengths.length > 0) fixedKinds.add(step.kind);
      }
    }
  });
  fc.assert(property, settings);
  expect([...fixedKinds].sort()).toEqual('abort call do emit if loop par pipeline repeat stall while'.split(' '));
});

test('a balanced if takes as long as its longer arm, whichever arm is taken', () => {
  let balanced = 0;
  const property = fc.property(small, (source) => {
    fc.pre(isFixed(durationOf(readDefinition(source).flow)));
    const lengthsOf = (flow) => measuredLengths(scheduled({ ...source, start: true, flow }));
    const [length] = lengthsOf(source.flow);
    fc.pre(length !== undefined);
    if (length > 1) balanced++;
    const step = { if: 'a', then: source.flow, else: [{ do: {} }], balance: true };
    expect(lengthsOf([step])).toEqual([Math.max(length, 1)]);
  });
  fc.assert(property, { ...settings, numRuns: scaled(600) });
  expect(balanced).toBeGreaterThan(scaled(50));
});
