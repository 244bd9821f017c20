import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packagePath } from '../../../harness/common/package.js';
import { Rng } from '../../../harness/common/rng.js';
import { lowerCompactly } from '../../../harness/controller/arch/sharing.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { lower } from '../../../harness/controller/graph/lower.js';
import { loadController } from '../../../harness/controller/load.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';
import { AigSimulator } from '../../../harness/fpga/formal/aig-simulator.js';
import { Aig } from '../../../harness/fpga/formal/aig.js';
import { addCircuit } from '../../../harness/fpga/formal/circuit-aig.js';
import { graphAig } from '../../../harness/jobs/prove/graph-aig.js';
import { buildMiter, packFrame } from '../../../harness/jobs/prove/miter.js';
import { confirm } from '../../../harness/jobs/prove/witness.js';
import { runDesign } from '../../../harness/jobs/run/run.js';
import { fixture, scratch } from '../../support/files.js';
import { loadCircuit } from '../../support/netlist.js';
import { countedControllers, safeControllers } from '../../support/random-spec.js';
import { spec, times } from '../../support/specs.js';
import { scaled, slow } from '../../support/tiers.js';

function randomCycles(length: number, width: number) {
  const rng = new Rng(1);
  return times(length, () => ({ rst: rng.below(60) === 0, en: rng.below(6) > 0, inputs: rng.word(width) }));
}

/** The outputs in each cycle of what `add` puts into an AIG. */
function simulate(add, width: number, cycles) {
  const aig = new Aig();
  const outputs = add(aig, { rst: aig.input(), en: aig.input(), inputs: times(width, () => aig.input()) });
  const simulator = new AigSimulator(aig, outputs);
  return cycles.map((cycle) => {
    simulator.step(packFrame(cycle));
    return simulator.word(outputs);
  });
}

function expectSameAsReference(controller, graph = lower(controller)) {
  const width = inputWidth(controller.spec);
  const [cycles, reference] = [randomCycles(300, width), new Simulator(controller)];
  expect(simulate((aig, drive) => graphAig(aig, graph, drive).word, width, cycles)).toEqual(
    cycles.map(({ inputs, rst, en }) => reference.step(inputs, rst, en)),
  );
}

test("a random spec's AIG does what the reference does, through stalls and resets", () => {
  fc.assert(
    fc.property(fc.oneof(safeControllers, countedControllers()), (controller) => expectSameAsReference(controller)),
    { seed: 1, numRuns: scaled(120), unbiased: true, endOnFailure: true },
  );
});

test('and so does one with a counter', () => {
  const controller = elaborate(spec('flow: [{ repeat: 6, body: [{ do: { a: 1 }, until: x }, do: { a: 2 }] }]'));
  expectSameAsReference(
    controller,
    lowerCompactly(controller, () => 0),
  );
});

slow("a netlist's AIG does what the board does, with every kind of cell and every mode of RAM", async () => {
  // Four of its RAMs have each mode once on either side. They get few addresses, so that what is written is read again.
  const text = readFileSync(packagePath('test/board/virtual/every_cell.v'), 'utf8')
    .replace('i < 16', 'i < 4')
    .replace('{mixed[16]', '{mixed[4]')
    .replace('(i / 4)', '(3 - i)')
    .replace(/ADDR\((\w+)\[31:21\]\)/g, 'ADDR({$1[31:29], {7{$1[28]}}, $1[27]})');
  const file = scratch({ 'every_cell.v': text })('every_cell.v');
  const circuit = await loadCircuit(file);
  const cycles = randomCycles(400, 32);
  const reset = { rst: true, en: false, inputs: 0n };
  const [, ...outputs] = simulate((aig, drive) => addCircuit(aig, circuit, drive), 32, [reset, ...cycles]);
  expect(new Set(outputs).size).toBeGreaterThan(300);
  const vectors = cycles.map((cycle, index) => ({
    ...cycle,
    first: index === 0,
    expected: { value: outputs[index], mask: 0xffffffffn, at: { file } },
  }));
  expect(await runDesign(file, { vectors: [vectors] })).toMatchObject({ result: 'pass', cycles: 400 });
});

slow('a counterexample that shows no difference is an error, not a verdict', async () => {
  const controller = await loadController(fixture('faults/modules/w.yaml'));
  const circuit = await loadCircuit(controller.spec, { rtl: fixture('faults/modules/async.v') });
  const miter = buildMiter(controller, circuit, true);
  expect(() => confirm(controller, miter, randomCycles(50, 2), true)).toThrow('does not confirm');
});
