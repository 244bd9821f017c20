import { expect, test, vi } from 'vitest';
import { attach } from '../../../harness/board/attach.js';
import { BoardTarget } from '../../../harness/board/link/board-target.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { regress } from '../../../harness/jobs/regress/regress.js';
import { example, scratch } from '../../support/files.js';
import { bench, FAST, FAULTY_RTL, onceOnly, fourLoops } from '../../support/link.js';

// Virtual boards stand in for the boards at two ports.
vi.mock('../../../harness/board/attach.js');

async function night(path, entry, connect) {
  vi.mocked(attach)
    .mockReset()
    .mockImplementation((_, { port }) => connect(port));
  const suite = { specs: [{ spec: example('four_loops.yaml'), ...entry }], area: false, cycles: 60_000 };
  const boards = ['./a', './b'].map((port) => ({ ...FAST, port }));
  const file = scratch({ 'suite.json': JSON.stringify({ ...suite, boards }) })('suite.json');
  return regress(file, { out: path('out'), seed: 1 });
}

test('a board that is unplugged in mid-run hands the rest of its job to a like one', async () => {
  const { exitCode, jobs } = await night(scratch(), {}, async (port) => {
    const { board, connect } = await bench();
    let bytes = 0;
    // The vector file and the directed vectors take fewer bytes than this, and the random run more.
    const toHost = (byte) => (port === './a' && ++bytes === 60_000 && queueMicrotask(() => board.unplug()), [byte]);
    const link = await connect({ toHost });
    await link.identify();
    return new BoardTarget(link, portsOf(fourLoops.spec));
  });
  expect(exitCode).toBe(0);
  expect(jobs[0].stimuli.map(({ name, port }) => `${name} ${port}`)).toEqual([
    'four_loops.csv ./a',
    'directed ./a',
    'random ./b',
  ]);
  expect(jobs[0].notes).toEqual([expect.stringMatching(/^Tried again after a rig fault/)]);
});

test('a mismatch that never comes again is still a failure, and keeps its waveform', async () => {
  // These inputs choose the fault that strikes in cycle 300.
  const path = scratch({ 'once.csv': `last0,last1,last2,last3\n${'0,0,1,0\n'.repeat(400)}`, 'faulty.v': FAULTY_RTL });
  const { exitCode, jobs } = await night(path, { rtl: path('faulty.v'), vectors: path('once.csv') }, onceOnly);
  expect([exitCode, vi.mocked(attach).mock.calls.length]).toEqual([1, 1]);
  expect(jobs[0]).toMatchObject({
    mismatch: { cycle: 300 },
    notes: ['No shorter run from reset repeated it.'],
    kept: {
      files: expect.arrayContaining(['mismatch.vcd', 'once.csv']),
      command: expect.stringMatching(/--vectors once.csv$/),
    },
  });
});
