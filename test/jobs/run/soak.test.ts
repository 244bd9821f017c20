import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BoardTarget } from '../../../harness/board/link/board-target.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { formatRun } from '../../../harness/jobs/run/format.js';
import { runPlan } from '../../../harness/jobs/run/plan.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { fold, formatSignature } from '../../../harness/vectors/signature.js';
import { scratch } from '../../support/files.js';
import {
  bench,
  onceOnly,
  FAULTY_RTL,
  fourLoops,
  seedFor,
  openFaulty,
  openFlaky,
  runOverLink,
} from '../../support/link.js';
import { openNetlist } from '../../support/netlist.js';
import { slow, sampled } from '../../support/tiers.js';

const faulty = () => bench(fourLoops, scratch({ 'faulty.v': FAULTY_RTL })('faulty.v'));
const soak = (fault: Parameters<typeof seedFor>[0], cycles = 140_000) =>
  ({ kind: 'soak', seed: seedFor(fault), cycles }) as const;

test.each(sampled([65_537, 65_536, 1]))(
  "the board's signature of %i cycles is that of the interpreter",
  async (cycles) => {
    const simulator = new Simulator(fourLoops);
    const words = [...randomStimulus(fourLoops.spec.inputs.length, 9, cycles)]
      .flat()
      .map(({ inputs }) => simulator.step(inputs));
    for (const target of [
      await openNetlist(fourLoops.spec),
      new BoardTarget(await (await bench()).connect(), portsOf(fourLoops.spec)),
    ]) {
      const verdict = await runPlan(specReference(fourLoops), target, { kind: 'soak', seed: 9, cycles });
      expect(verdict).toMatchObject({ result: 'pass', cycles, signature: formatSignature(words.reduce(fold, 0n), 16) });
    }
  },
);

test('a duration ends it, and the cycles that it reports repeat it', async () => {
  const target = await openNetlist(fourLoops.spec);
  const { result, cycles, signature } = await runPlan(specReference(fourLoops), target, {
    kind: 'soak',
    seed: 1,
    seconds: 0.001,
  });
  expect(result).toBe('pass');
  expect(await runPlan(specReference(fourLoops), target, { kind: 'soak', seed: 1, cycles })).toMatchObject({
    cycles,
    signature,
  });
});

test.each(['cycle 0', 'cycle 37'] as const)('a fault in %s is reported as a stream reports it', async (fault) => {
  const target = await openFaulty();
  const soaked = await runPlan(specReference(fourLoops), target, soak(fault));
  const streamed = await runPlan(specReference(fourLoops), target, { ...soak(fault), kind: 'random' });
  expect(`cycle ${soaked.mismatch?.cycle}`).toBe(fault);
  expect(soaked).toMatchObject({ result: 'mismatch', cycles: streamed.cycles, mismatch: streamed.mismatch });
});

test('a fault in the first cycle of a block is shown with the cycles of the block before', async () => {
  const { mismatch } = await runPlan(specReference(fourLoops), await openFaulty(), soak('cycle 65536'));
  expect([mismatch?.cycle, mismatch?.window[0].cycle]).toEqual([65_536, 65_528]);
});

test('a fault in the last cycle is seen, and one just after it is not', async () => {
  const target = await openFaulty();
  expect(await runPlan(specReference(fourLoops), target, soak('cycle 37', 38))).toMatchObject({
    mismatch: { cycle: 37 },
  });
  expect(await runPlan(specReference(fourLoops), target, soak('cycle 37', 37))).toMatchObject({ result: 'pass' });
});

test('a fault that needs the full clock rate is still traced to its cycle', async () => {
  const target = await openFlaky((stops = []) => stops.some((stop, index) => stop - (stops[index - 1] ?? 0) > 512));
  const plan = soak('cycle 700', 2000);
  expect((await runPlan(specReference(fourLoops), target, { ...plan, kind: 'random' })).result).toBe('pass');
  const { mismatch } = await runPlan(specReference(fourLoops), target, plan);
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

slow('a wrong signature stays a mismatch when the board is unplugged before the cycle is found', async () => {
  const { board, connect } = await faulty();
  const verdict = await runOverLink(specReference(fourLoops), await connect(), soak('cycle 70001'), {
    onProgress: (line) => line.includes('again') && board.unplug(),
  });
  expect(verdict).toMatchObject({ result: 'mismatch', error: expect.stringMatching(/wrong in block 1.*disconnected/) });
});

test('the VCD has the cycles around the mismatch', async () => {
  const vcd = scratch()('soak.vcd');
  await runPlan(specReference(fourLoops), await openFaulty(), soak('cycle 37'), { vcd });
  expect(readFileSync(vcd, 'utf8')).toMatch(/\$scope module actual[^]*^#\d+/m);
});
