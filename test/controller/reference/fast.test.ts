import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import * as lowering from '../../../harness/controller/graph/lower.js';
import { loadController } from '../../../harness/controller/load.js';
import { FastSimulator } from '../../../harness/controller/reference/fast/simulator.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { FALSE } from '../../../harness/controller/spec/condition.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { EMPTY_WORD } from '../../../harness/controller/spec/model.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { fold } from '../../../harness/vectors/signature.js';
import { GOLDEN, example } from '../../support/files.js';
import { countedControllers, safeControllers } from '../../support/random-spec.js';
import { scaled, sampled } from '../../support/tiers.js';

const range = (length: number) => [...Array(length).keys()];
const controllerOf = (spec: object) => elaborate(parseSpec(JSON.stringify(spec), 'spec.json'));

async function expectEqualToInterpreter(controller, seed: number, cycles: number) {
  const [fast, slow] = [await FastSimulator.compile(controller, seed), new Simulator(controller)];
  const indices = (rows) => rows.map(({ index }) => index).sort((a, b) => a - b);
  const [actual, expected] = [[], []];
  let signature = 0n;
  for (const { inputs } of [...randomStimulus(inputWidth(controller.spec), seed, cycles)].flat()) {
    const [rows, word, cycle] = [indices(slow.rows), slow.step(inputs), fast.step()];
    signature = fold(signature, word);
    expected.push(`${inputs} ${word} ${rows} ${signature}`);
    actual.push(`${cycle.inputs} ${cycle.word} ${indices(cycle.rows)} ${fast.signature}`);
  }
  expect(actual).toEqual(expected);
}

test.each(GOLDEN)('%s runs as in the interpreter', async (name) => {
  await expectEqualToInterpreter(await loadController(example(`${name}.yaml`)), 7, 2000);
});

/** Spreads about `count` nodes that never hold a token among the graph's own, which makes a small graph a large one. */
function padded(graph, count: number) {
  let id = graph.nodes.length;
  const filler = ({ kind }) => ({
    id: id++,
    kind: kind === 'flipFlop' ? 'flipFlop' : 'wire',
    word: EMPTY_WORD,
    edges: [{ from: graph.nodes[0], when: FALSE }],
  });
  const each = range(Math.ceil(count / graph.nodes.length));
  return { ...graph, nodes: graph.nodes.flatMap((node) => [node, ...each.map(() => filler(node))]) };
}

test.each([
  ['without branches', 0, 300],
  ['that skips empty parts', 201, 100],
  ['in several functions', 2001, 30],
])('so do random specs, compiled to code %s', async (_, padding, runs) => {
  const numRuns = scaled(runs);
  const { lower } = lowering;
  const spy = vi.spyOn(lowering, 'lower').mockImplementation((controller) => padded(lower(controller), padding));
  onTestFinished(() => spy.mockRestore());
  const property = fc.asyncProperty(safeControllers, fc.nat(), (controller, seed) =>
    expectEqualToInterpreter(controller, seed, 100),
  );
  await fc.assert(property, { seed: padding, numRuns });
  expect(spy).toHaveBeenCalledTimes(numRuns);
});

test('and random specs with counters', async () => {
  const property = fc.asyncProperty(countedControllers(3), fc.nat(), (controller, seed) =>
    expectEqualToInterpreter(controller, seed, 200),
  );
  await fc.assert(property, { seed: 1, numRuns: scaled(40) });
});

test.each(
  sampled([
    [8, 40],
    [8, 1300],
  ]),
)('so do %i threads of %i rows, with 64 inputs and 512 output bits', async (threads, rows) => {
  const step = (thread: number, row: number) => {
    const action = { do: { [`r${thread}`]: (row * 2 ** 40 + row + 1) % 2 ** 53 } };
    const [a, b, c] = [1, 5, 11].map((stride) => `i${(thread + row * stride) % 64}`);
    return [action, { ...action, until: `${a} || !${b}` }, { if: `${a} && !${b} && (${c} || ${a})`, then: [action] }][
      row % 3
    ];
  };
  const controller = controllerOf({
    inputs: range(64).map((index) => `i${index}`),
    resources: Object.fromEntries(range(threads).map((thread) => [`r${thread}`, 64])),
    flow: [{ par: range(threads).map((thread) => range(rows).map((row) => step(thread, row))) }],
  });
  await expectEqualToInterpreter(controller, 1, 2000);
});

test.each([5, 70])(
  'so does a state table of %i states, with overlapping lines and a line for all states',
  async (states) => {
    const cube = (seed: number) =>
      range(20)
        .map((bit) => (bit % 7 === seed % 7 ? (seed >> (bit % 3)) & 1 : '-'))
        .join('');
    const lines = range(states).flatMap((state) => [
      `1${cube(state)} s${state} s${(state + 1) % states} 1-0`,
      `0${cube(state + 3)} s${state} s${(state * 7 + 2) % states} 0-1`,
    ]);
    const text = ['.i 21', '.o 3', ...lines, `-${cube(5)} * * -1-`].join('\n');
    await expectEqualToInterpreter(elaborate(parseSpec(text, 'table.kiss2')), 3, 3000);
  },
);

test.each([3, 2 ** 32 + 3])('so does a pipeline that counts %i tokens, with no inputs', async (times) => {
  const flow = [{ pipeline: [{ do: { a: 1 } }, { do: { b: 1 } }], times }, { do: {} }];
  await expectEqualToInterpreter(controllerOf({ inputs: [], resources: { a: 1, b: 1 }, flow }), 0, 50);
});

test('the signature does not depend on how the cycles are cut up, or on going back', async () => {
  const simulator = await FastSimulator.compile(await loadController(example('four_long_loops.yaml')), 1);
  const rewind = simulator.save();
  simulator.advance(200_000);
  const whole = simulator.signature;
  rewind();
  expect([simulator.cycle, simulator.signature]).toEqual([0, 0n]);
  for (const cycles of [0, 1, 65_536, 65_537]) simulator.advance(cycles);
  expect(simulator.signature).not.toBe(whole);
  simulator.advance(200_000 - simulator.cycle);
  expect(simulator.signature).toBe(whole);
});

test('it refuses to be a reference where it disagrees with the interpreter', async () => {
  const controller = await loadController(example('four_loops.yaml'));
  const step = vi.spyOn(Simulator.prototype, 'step').mockReturnValueOnce(1n);
  await expect(FastSimulator.compile(controller, 1)).rejects.toThrow('disagree');
  step.mockRestore();
});
