import fc from 'fast-check';
import { expect, test } from 'vitest';
import { coverageModel } from '../../../harness/controller/coverage/model.js';
import { describePoint } from '../../../harness/controller/coverage/points.js';
import { markingKey, Stepper } from '../../../harness/controller/graph/stepper.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';
import { safeControllers } from '../../support/random-spec.js';
import { scaled } from '../../support/tiers.js';

const MAX_STATES = 400;

/** Tries every input value in every state, with none of the analysis under test. */
function reachedPoints({ graph, points }) {
  const stepper = new Stepper(graph);
  const [reached, all] = [new Set(), new Set(points.all)];
  const states = new Map([['', undefined]]);
  for (const previous of states.values()) {
    for (let inputs = 0n; inputs < 2 ** inputWidth(graph); inputs++) {
      const marking = previous?.next ?? stepper.initial;
      const cycle = stepper.step(marking, inputs);
      for (const point of points.hitBy(cycle, previous, all)) reached.add(point);
      // A reset, a stall or a wait is taken as reached wherever its flip-flop is.
      for (const kind of ['resets', 'stalls', 'waits'])
        for (const point of points.at(marking, kind)) reached.add(point);
      const delays = graph.issues.map(({ delays }) => delays.some((edge) => cycle.carrying.includes(edge)));
      const key = `${markingKey(cycle.next)} ${delays}`;
      if (states.size < MAX_STATES && !states.has(key)) states.set(key, cycle);
    }
  }
  return reached;
}

test('impossible() rules out no point that exhaustive search reaches', () => {
  const kinds = new Set();
  for (const controller of fc.sample(safeControllers, { seed: 1, numRuns: scaled(200), unbiased: true })) {
    const model = coverageModel(controller);
    if (model.ruledOut.size === 0) continue;
    const reached = reachedPoints(model);
    expect([...model.ruledOut].filter((point) => reached.has(point)).map(describePoint)).toEqual([]);
    for (const { kind } of model.ruledOut) kinds.add(kind);
  }
  expect(kinds).toEqual(
    new Set(['rows', 'edges', 'joins', 'aborts', 'pipelines', 'conditions', 'resets', 'stalls', 'waits']),
  );
});
