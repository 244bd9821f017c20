import { readFileSync } from 'node:fs';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { expect, test } from 'vitest';
import { Command } from '../../../harness/board/link/protocol.js';
import { formatRun } from '../../../harness/jobs/run/format.js';
import { runPlan } from '../../../harness/jobs/run/plan.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { fold, formatSignature } from '../../../harness/vectors/signature.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { scratch } from '../../support/files.js';
import { bench, flakyLink, onceOnly, FAULTY_RTL, fourLoops, seedFor } from '../../support/link.js';

const faulty = () => bench(fourLoops, scratch({ 'faulty.v': FAULTY_RTL })('faulty.v'));
const soak = (fault: Parameters<typeof seedFor>[0], cycles = 140_000) =>
  ({ kind: 'soak', seed: seedFor(fault), cycles }) as const;

test.each([1, 65_536, 65_537])("the board's signature of %i cycles is that of the interpreter", async (cycles) => {
  const simulator = new Simulator(fourLoops);
  const words = [...randomStimulus(fourLoops.spec.inputs.length, 9, cycles)]
    .flat()
    .map(({ inputs }) => simulator.step(inputs));
  const verdict = await runPlan(specReference(fourLoops), await (await bench()).connect(), {
    kind: 'soak',
    seed: 9,
    cycles,
  });
  expect(verdict).toMatchObject({ result: 'pass', cycles, signature: formatSignature(words.reduce(fold, 0n), 16) });
});

test('a duration ends it, and the cycles that it reports repeat it', async () => {
  const link = await (await bench()).connect();
  const { result, cycles, signature } = await runPlan(specReference(fourLoops), link, {
    kind: 'soak',
    seed: 1,
    seconds: 0.001,
  });
  expect(result).toBe('pass');
  expect(await runPlan(specReference(fourLoops), link, { kind: 'soak', seed: 1, cycles })).toMatchObject({
    cycles,
    signature,
  });
});

test.each(['cycle 0', 'cycle 37'] as const)('a fault in %s is reported as a stream reports it', async (fault) => {
  const link = await (await faulty()).connect();
  const soaked = await runPlan(specReference(fourLoops), link, soak(fault));
  const streamed = await runPlan(specReference(fourLoops), link, { ...soak(fault), kind: 'random' });
  expect(`cycle ${soaked.mismatch?.cycle}`).toBe(fault);
  expect(soaked).toMatchObject({ result: 'mismatch', cycles: streamed.cycles, mismatch: streamed.mismatch });
});

test('a fault in the first cycle of a block is shown with the cycles of the block before', async () => {
  const { mismatch } = await runPlan(specReference(fourLoops), await (await faulty()).connect(), soak('cycle 65536'));
  expect([mismatch?.cycle, mismatch?.window[0].cycle]).toEqual([65_536, 65_528]);
});

test('a fault in the last cycle is seen, and one just after it is not', async () => {
  const link = await (await faulty()).connect();
  expect(await runPlan(specReference(fourLoops), link, soak('cycle 37', 38))).toMatchObject({
    mismatch: { cycle: 37 },
  });
  expect(await runPlan(specReference(fourLoops), link, soak('cycle 37', 37))).toMatchObject({ result: 'pass' });
});

test('a fault that needs the full clock rate is still traced to its cycle', async () => {
  const link = await flakyLink((requests) =>
    requests.some(({ command, count }) => command === Command.soak && count > 512),
  );
  const plan = soak('cycle 700', 2000);
  expect((await runPlan(specReference(fourLoops), link, { ...plan, kind: 'random' })).result).toBe('pass');
  const { mismatch } = await runPlan(specReference(fourLoops), link, plan);
  expect(mismatch).toMatchObject({ cycle: 700, resource: 'r3' });
  expect(Number(mismatch?.expected) ^ Number(mismatch?.actual)).toBe(1);
});

test('a fault that does not repeat is intermittent, never a pass', async () => {
  const verdict = await runPlan(specReference(fourLoops), await onceOnly(), soak('cycle 300'));
  expect(verdict).toMatchObject({ result: 'mismatch', intermittent: { block: 0, firstCycle: 0, cycles: 65_536 } });
  expect(verdict.mismatch).toBeUndefined();
  expect(formatRun(verdict)).toContain(
    'Intermittent fault: the signature was wrong in block 0, the 65,536 cycles from 0',
  );
});

test('a wrong signature stays a mismatch when the board is unplugged before the cycle is found', async () => {
  const { board, connect } = await faulty();
  const verdict = await runPlan(specReference(fourLoops), await connect(), soak('cycle 70001'), {
    onProgress: (line) => line.includes('again') && board.unplug(),
  });
  expect(verdict).toMatchObject({ result: 'mismatch', error: expect.stringMatching(/wrong in block 1.*disconnected/) });
});

test('the VCD has the cycles around the mismatch', async () => {
  const vcd = scratch()('soak.vcd');
  await runPlan(specReference(fourLoops), await (await faulty()).connect(), soak('cycle 37'), { vcd });
  expect(readFileSync(vcd, 'utf8')).toMatch(/\$scope module actual[^]*^#\d+/m);
});
