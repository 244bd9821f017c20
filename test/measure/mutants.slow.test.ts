import { expect, test } from 'vitest';
import { elaborate } from '../../harness/controller/check/elaborate.js';
import { directedStimulus } from '../../harness/controller/coverage/directed.js';
import { lower } from '../../harness/controller/graph/lower.js';
import { loadController } from '../../harness/controller/load.js';
import { parseSpec } from '../../harness/controller/spec/load.js';
import { KINDS } from '../../scripts/measure/campaigns/mutation/mutations.js';
import { tryMutants, vectorsOf } from '../../scripts/measure/campaigns/mutation/trial.js';
import { example } from '../support/files.js';
import { spec } from '../support/specs.js';

const MACHINE = '.i 2\n.o 1\n0- a a 0\n1- a b 0\n11 b c 1\n-0 b a 0\n-- c a 1\n-- lost a 1\n';
const machine = elaborate(parseSpec(MACHINE, 'machine.kiss2'));

test.each(['branch_and_loop', 'explicit_join', 'explicit_join_graph', 'pipeline_dii3', 'refork', 'machine'])(
  'directed vectors catch every mutant of %s that changes behaviour',
  async (name) => {
    const controller = name === 'machine' ? machine : await loadController(example(`${name}.yaml`));
    const outcomes = tryMutants(lower(controller), [await vectorsOf(directedStimulus(controller, 1))]);
    expect(outcomes.length).toBeGreaterThan(20);
    expect(outcomes.filter(({ caught, verdict }) => !caught[0] && verdict !== 'same')).toEqual([]);
  },
);

test.each([1, 3, 8])('with seed %i they catch a pipeline that ends early beside other branches', async (seed) => {
  const stages = '[do: { a: 1 }, { if: x, then: [do: { b: 1 }], else: [do: { b: 2 }] }, do: { c: 1 }, do: { d: 1 }]';
  const slow = '[{ loop: [{ do: {}, cycles: 9 }], until: x }]';
  const controller = elaborate(
    spec(`flow: [par: [${slow}, [{ pipeline: ${stages}, dii: 1, until: y }]], do: { a: 2 }]`),
  );
  const outcomes = tryMutants(lower(controller), [await vectorsOf(directedStimulus(controller, seed))]);
  expect(outcomes.filter(({ caught, verdict }) => !caught[0] && verdict !== 'same')).toEqual([]);
});

test('the search agrees with the vectors, and its inputs do catch the mutant', async () => {
  const controller = await loadController(example('explicit_join.yaml'));
  const graph = lower(controller);
  const searched = tryMutants(graph, []);
  expect(new Set(searched.map(({ kind }) => kind))).toEqual(new Set(KINDS));
  const witnesses = searched.flatMap(({ witness = [] }) => witness);
  const caught = tryMutants(graph, [witnesses]).map(({ caught }) => caught[0]);
  expect(caught).toEqual(searched.map(({ verdict }) => verdict === 'different'));
});

test('a fault in a state that is never reached is harmless, unless it is stuck at 1', () => {
  const lost = tryMutants(lower(machine), []).filter(({ description }) => description.includes('lost'));
  expect(lost.filter(({ verdict }) => verdict !== 'same').map(({ description }) => description)).toEqual([
    expect.stringMatching(/^lost .* stuck at 1$/),
  ]);
  expect(lost.length).toBeGreaterThan(3);
});
