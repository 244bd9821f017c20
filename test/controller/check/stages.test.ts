// The short search answers for small specs, and so would hide a mistake in a later stage. Here each stands alone.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BUDGETS } from '../../../harness/controller/check/check.js';
import { explore } from '../../../harness/controller/check/explore.js';
import { randomSimulation } from '../../../harness/controller/check/random-simulation.js';
import { openSteps, schedule } from '../../../harness/controller/check/schedule.js';
import { isStructurallySafe } from '../../../harness/controller/check/structural.js';
import { resolveCandidates } from '../../../harness/controller/check/verify.js';
import { Budget } from '../../../harness/controller/graph/budget.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { anySpecs, awkwardSources } from '../../support/random-spec.js';
import { scaled } from '../../support/tiers.js';

/** MTROM_FUZZ=20 runs twenty times as many specs, with another seed. */
const SCALE = Number(process.env.MTROM_FUZZ ?? 1);
const settings = (runs: number) => ({ seed: SCALE, numRuns: scaled(runs) * SCALE, unbiased: true, endOnFailure: true });

const scheduled = (spec) => schedule(spec, new Budget(30_000), new Budget(20_000));

function exactly(controller) {
  const verdict = explore(controller, new Budget(20_000));
  fc.pre(verdict !== 'unproven');
  return verdict === 'safe' ? 'safe' : 'unsafe';
}

const STAGES = {
  structure: (controller) => (isStructurallySafe(controller) ? 'safe' : 'unproven'),
  pairs: (controller) =>
    controller.spec.form === 'table' ? 'safe' : resolveCandidates(controller, new Budget(100_000)),
  simulation: (controller) => randomSimulation(controller, new Budget(500)),
};

test.for([
  ['random', anySpecs, 400],
  ['awkward', awkwardSources.map(readDefinition), 1000],
])('each stage agrees with exhaustive search on %s specs, or gives no answer', { timeout: 0 }, ([, specs, runs]) => {
  const seen = { safe: 0, unsafe: 0 };
  const property = fc.property(specs, (spec) => {
    fc.pre(spec.rows.length <= 40);
    const controller = scheduled(spec);
    const exact = exactly(controller);
    seen[exact]++;
    for (const [stage, decide] of Object.entries(STAGES)) {
      const verdict = decide(controller);
      if (typeof verdict === 'string') {
        expect(verdict, stage).toBeOneOf([exact, 'unproven']);
      } else {
        const simulator = new Simulator(controller);
        expect(() => verdict.witness.forEach((inputs) => simulator.step(inputs)), stage).toThrow(
          verdict.hazard.message,
        );
      }
    }
  });
  fc.assert(property, settings(runs));
  expect(Math.min(seen.safe, seen.unsafe)).toBeGreaterThan(scaled(50));
});

test('a hazard behind a prefix that no search gets through is never called safe', { timeout: 0 }, () => {
  const prefixes = fc.constantFrom(
    (times, flow) => [{ pipeline: [{ do: { p: 1 } }], dii: 1, times }, ...flow],
    (times, flow) => [{ par: [[{ do: {} }], [{ pipeline: [], dii: 2, times }]] }, ...flow],
    (times, flow) => [{ par: [[{ pipeline: [{ do: {} }], dii: 1, times }, ...flow], [{ do: {} }]] }],
  );
  const property = fc.property(awkwardSources, prefixes, (source, behind) => {
    const [near, far] = [2, 1e9].map((times) => readDefinition({ ...source, flow: behind(times, source.flow) }));
    fc.pre(near.rows.length <= 40);
    const { schedule } = scheduled(near);
    fc.pre(exactly({ spec: near, schedule }) === 'unsafe');
    expect(isStructurallySafe({ spec: far, schedule })).toBe(false);
    expect(resolveCandidates({ spec: far, schedule }, new Budget(200_000))).not.toBe('safe');
  });
  fc.assert(property, settings(100));
});

/** Every way to fill in the open steps, with a dii of up to 6. */
function* schedulesOf([step, ...rest]) {
  if (!step) return yield { dii: new Map(), slowest: new Map() };
  for (const { dii, slowest } of schedulesOf(rest)) {
    if (step.sync === 'auto') yield { dii, slowest };
    for (const branch of step.branches?.keys() ?? []) yield { dii, slowest: new Map(slowest).set(step.id, branch) };
    for (const value of step.dii ? [1, 2, 3, 4, 5, 6] : []) yield { slowest, dii: new Map(dii).set(step.id, value) };
  }
}

test('a spec is not refused while some dii and sync make it safe', { timeout: 0 }, () => {
  let rescued = 0;
  const property = fc.property(awkwardSources, (source) => {
    const spec = readDefinition(source);
    const open = openSteps(spec);
    fc.pre(spec.rows.length <= 20 && open.length >= 1 && open.length <= 3);
    const safe = [...schedulesOf(open)].map((schedule) => exactly({ spec, schedule }) === 'safe');
    if (!safe.includes(true)) return;
    if (!safe[0]) rescued++;
    expect(schedule(spec, new Budget(BUDGETS.choices), new Budget(BUDGETS.proof)).verdict).toBe('safe');
  });
  fc.assert(property, settings(400));
  expect(rescued).toBeGreaterThan(scaled(20));
});
