import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Rng } from '../../../harness/common/rng.js';
import { isConstantLow, readPdr, runPdr } from '../../../harness/fpga/formal/abc.js';
import { AigSimulator } from '../../../harness/fpga/formal/aig-simulator.js';
import { Aig, HIGH, LOW, not } from '../../../harness/fpga/formal/aig.js';
import { writeAiger } from '../../../harness/fpga/formal/aiger.js';
import { enumerateStates } from '../../../harness/fpga/formal/enumeration.js';
import { modelCheck } from '../../../harness/fpga/formal/model-check.js';
import { findToolchain } from '../../../harness/fpga/ice40/toolchain.js';
import { scratch } from '../../support/files.js';
import { times } from '../../support/specs.js';
import { slow } from '../../support/tiers.js';
import { testWith } from '../../support/tools.js';

/** Counts the cycles in which all of seven inputs but the first are high, from 0 to `last` and round again. */
function counter(width: number, last: number, watched: number) {
  const aig = new Aig();
  const [first, ...others] = times(7, () => aig.input());
  const bits = times(width, () => aig.flipFlop());
  const is = (value) => aig.all(bits.map((bit, place) => (Math.floor(value / 2 ** place) % 2 ? bit : not(bit))));
  let carry = aig.all([not(first), ...others]);
  for (const bit of bits) {
    aig.setNext(bit, aig.and(not(is(last)), aig.xor(bit, carry)));
    carry = aig.and(bit, carry);
  }
  return { aig, output: is(watched) };
}

function randomCircuit(rng: Rng) {
  const aig = new Aig();
  const flipFlops = times(10, () => aig.flipFlop(rng.below(2) === 0));
  const signals = [...times(1 + rng.below(7), () => aig.input()), ...flipFlops];
  const pick = () => rng.pick(signals) ^ rng.below(2);
  times(30, () => signals.push(aig.mux(pick(), pick(), pick())));
  for (const flipFlop of flipFlops) aig.setNext(flipFlop, pick());
  return { aig, output: aig.all(flipFlops.slice(4).map((bit) => bit ^ rng.below(2))) };
}

function endsHigh({ aig, output }, frames: bigint[]) {
  const simulator = new AigSimulator(aig, [output]);
  for (const frame of frames) simulator.step(frame);
  return simulator.word([output]) === 1n;
}

const pdr =
  (choice) =>
  async ({ aig, output }) => {
    const job = { aiger: writeAiger(aig, output), inputs: aig.inputs.length, folder: scratch()(), deadline: 120 };
    return runPdr(job, await findToolchain(choice), {});
  };
const enumeration = ({ aig, output }) => enumerateStates(aig, output, new AbortController().signal);

describe.for([
  ["the system's ABC", pdr('system'), testWith('yosys', 'nextpnr-ice40', 'icepack')],
  ['the WebAssembly ABC', pdr('wasm'), test],
  ['enumeration', enumeration, test],
])('%s', ([, engine, test]) => {
  slow('proves that a counter stays in its range', async () => {
    expect((await engine(counter(4, 11, 12))).result).toBe('never');
  });

  test('finds the inputs that take it to its end', async () => {
    const circuit = counter(4, 11, 11);
    const { result, frames } = await engine(circuit);
    expect([result, endsHigh(circuit, frames)]).toEqual(['reached', true]);
  });
});

test('ABC and enumeration agree on random circuits', async () => {
  const rng = new Rng(1);
  const results = new Set();
  for (const circuit of times(8, () => randomCircuit(rng))) {
    const answers = [await pdr('auto')(circuit), await enumeration(circuit)];
    expect(answers[0].result).toBe(answers[1].result);
    for (const { frames } of answers) if (frames) expect(endsHigh(circuit, frames)).toBe(true);
    results.add(answers[0].result);
  }
  expect(results).toEqual(new Set(['never', 'reached']));
});

test.for([
  [LOW, 'never'],
  [HIGH, 'reached'],
])('ABC answers for the constant %i', async ([output, result]) => {
  expect((await pdr('auto')({ ...counter(1, 1, 1), output })).result).toBe(result);
});

test.for([
  ['ABC: Property proved.', ''],
  ['ABC: Property proved.', 'snl_UNK 3 unknown\n'],
  ['ABC: Property UNDECIDED.', 'snl_UNSAT 3 unknown\n'],
  ['ABC: No output asserted in 200 frames.', 'snl_UNSAT 200 unknown\n'],
  ['ABC: Output 0 of miter "miter" was asserted in frame 2.', 'snl_SAT 1 unknown 0 2\n00\n10000\n'],
])('"%s" with the status %j is no answer', ([log, status]) => {
  expect(readPdr(log, status, 2).result).toBe('unknown');
});

test('only an output that is the constant 0 is taken for one', () => {
  const files = ['aig 2 1 1 1 0\n2\n0\n', 'aig 2 1 1 1 0\n0\n4\n', 'aig 1 1 0 1 0\n1\n', 'aig 1 1 0 2 0\n0\n2\n', ''];
  expect(files.map(isConstantLow)).toEqual([true, false, false, false, false]);
});

slow('a budget that ran out is not remembered, and an answer is', async () => {
  vi.stubEnv('MTROM_CACHE', scratch()());
  onTestFinished(() => void vi.unstubAllEnvs());
  const { aig, output } = counter(8, 200, 200);
  const results = [];
  for (const seconds of [0.001, 100, 0.001]) results.push((await modelCheck(aig, output, { seconds })).result);
  expect(results).toEqual(['unknown', 'reached', 'reached']);
});

test('an abort ends the search, and is no answer', async () => {
  const { aig, output } = counter(40, 2 ** 39, 2 ** 39);
  const search = modelCheck(aig, output, { seconds: 1000 }, { signal: AbortSignal.timeout(300) });
  await expect(search).rejects.toMatchObject({ name: 'TimeoutError' });
});
