import { readFileSync } from 'node:fs';
import { split } from 'shlex';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../harness/common/errors.js';
import { formatRun } from '../../../harness/jobs/run/format.js';
import { runDesign, onNetlist } from '../../../harness/jobs/run/run.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { mtrom } from '../../support/cli.js';
import { example, GOLDEN, scratch } from '../../support/files.js';
import { FAST, FAULTY_RTL, fourLoops, seedFor } from '../../support/link.js';
import { runOnNetlist } from '../../support/netlist.js';
import { slow } from '../../support/tiers.js';

const FLAGS = ['--board', FAST.board, '--baud', String(FAST.baud)];
const faulty = () => scratch({ 'my rtl.v': FAULTY_RTL })('my rtl.v');
const linesOf = (file: string) => readFileSync(file, 'utf8').trimEnd().split('\n');

slow.each(GOLDEN)('%s gives its stored trace on its netlist', async (name) => {
  const [vectors, trace] = [example(`${name}.csv`), scratch()('trace.csv')];
  const result = await runOnNetlist(example(`${name}.yaml`), { vectors, trace });
  expect(result).toMatchObject({ result: 'pass', target: 'virtual', cycles: linesOf(vectors).length - 1, retries: 0 });
  expect(linesOf(trace)).toEqual(linesOf(vectors));
});

test('a stored trace comes back from the virtual board', async () => {
  const [vectors, trace] = [example('four_loops.csv'), scratch()('trace.csv')];
  const result = await runDesign(fourLoops.spec, { ...FAST, vectors, trace });
  expect(result).toMatchObject({ result: 'pass', target: 'virtual', cycles: linesOf(vectors).length - 1, retries: 0 });
  expect(linesOf(trace)).toEqual(linesOf(vectors));
});

describe('a mismatch', () => {
  slow('exits 1, names its cycle, and gives a command that repeats it', async () => {
    const stimulus = ['--cycles', '100', '--seed', String(seedFor('cycle 37'))];
    const first = await mtrom(['run', 'examples/four_loops.yaml', ...FLAGS, '--rtl', faulty(), ...stimulus]);
    expect(first.code).toBe(1);
    const [report, cause, command] = first.stdout.split(
      /(?=The design or its reference is wrong)|To repeat it: mtrom /,
    );
    expect(cause).toContain('These feed the wrong bits');
    expect(report).toMatchInlineSnapshot(`
      "MISMATCH four_loops on the virtual board (icestick, simulated): 38 cycles compared (random vectors, seed 8) at 12 MHz

      In cycle 37, resource r3: the reference expected 15, but the board gave 14.
      Active rows: row6, row13

        cycle  last0  last1  last2  last3  r0  r1  r2  r3           rows
           29  1      1      1      0      0   8   0   9            row6, row19
           30  0      0      0      0      0   3   0   15           row7, row13
           31  1      0      0      1      0   12  0   5            row4, row14
           32  0      1      1      0      0   7   0   13           row5, row15
           33  1      1      0      0      0   8   0   13           row6, row16
           34  0      0      1      0      0   3   0   1            row7, row17
           35  1      1      0      0      0   12  0   4            row4, row18
           36  1      0      0      0      0   7   0   9            row5, row19
         > 37  0      1      0      0      0   8   0   14 (not 15)  row6, row13
           38  0      0      0      1      0   3   0   5            row7, row14
           39  1      0      1      0      0   12  0   13           row4, row15
           40  0      0      0      0      0   7   0   13           row5, row16
           41  1      0      0      1      0   8   0   1            row6, row17

      "
    `);

    const again = await mtrom([...split(command), '--json']);
    expect(again.code).toBe(1);
    const mismatch = { cycle: 37, resource: 'r3', expected: expect.any(String), actual: expect.any(String) };
    expect(JSON.parse(again.stdout)).toMatchObject({ result: 'mismatch', target: 'virtual', cycles: 38, mismatch });
  });

  test('leaves a whole trace, of what the board gave', async () => {
    const path = scratch();
    const options = { ...FAST, cycles: 5000, seed: seedFor('cycle 37') };
    await runDesign(fourLoops.spec, { ...options, trace: path('good.csv') }, onNetlist);
    const result = await runDesign(fourLoops.spec, { ...options, rtl: faulty(), trace: path('bad.csv') }, onNetlist);
    const [good, bad] = [linesOf(path('good.csv')), linesOf(path('bad.csv'))];
    expect([result.cycles, bad.length]).toEqual([38, 5001]);
    expect(bad.filter((line, index) => line !== good[index])).toEqual([expect.stringMatching(/^37,/)]);
  });

  test('is what a module gets that ignores en', async () => {
    const [run] = randomStimulus(4, seedFor('ignores en'), 30);
    const vectors = [run.map((vector, cycle) => ({ ...vector, rst: false, en: cycle !== 20 }))];
    const result = await runDesign(fourLoops.spec, { ...FAST, rtl: faulty(), vectors }, onNetlist);
    expect(result.mismatch?.cycle).toBe(21);
    expect(formatRun(result)).toContain('Cycle 20 had en low, and with en low nothing may move.');
  });

  test('in a later run counts its cycle from that reset', async () => {
    const run = (cycles: number) => [...randomStimulus(fourLoops.spec.inputs.length, seedFor('cycle 37'), cycles)];
    const result = await runDesign(
      fourLoops.spec,
      {
        ...FAST,
        rtl: faulty(),
        vectors: [...run(20), ...run(39), ...run(9)],
      },
      onNetlist,
    );
    expect(result).toMatchObject({ cycles: 58, mismatch: { run: 1, cycle: 37 }, repeat: undefined });
    expect(result.mismatch?.window.at(-1)?.cycle).toBe(38);
  });

  test('with the vector file alone says so, and gives the line', async () => {
    const vectors = scratch({ 'v.csv': 'last0,last1,last2,last3,r1\n0,0,0,0,x\n0,0,0,0,12\n0,0,0,0,6\n' })('v.csv');
    const result = await runDesign(fourLoops.spec, { ...FAST, vectors }, onNetlist);
    expect(result.mismatch).toMatchObject({ cycle: 2, resource: 'r1', expected: '6', actual: '7', against: 'file' });
    expect(formatRun(result)).toContain(
      `In cycle 2 (${vectors}:4), resource r1: the vector file expected 6, but the board and the reference both gave 7.`,
    );
  });
});

test('given no stimulus, it covers the controller and says which board that was', async () => {
  const { code, stdout } = await mtrom(['run', example('four_loops.yaml'), ...FLAGS]);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^PASS four_loops on the virtual board \(icestick, simulated\): [\d,]+ cycles compared \(directed/,
  );
  expect(stdout).toMatch(/coverage/i);
});

test('a port that is not there exits 3, and the virtual board does not step in', async () => {
  const port = scratch()('ttyUSB9');
  const { code, stdout } = await mtrom(['run', example('four_loops.yaml'), ...FLAGS, '--port', port, '--json']);
  expect(code).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({
    result: 'error',
    target: 'serial',
    cycles: 0,
    error: expect.stringContaining(port),
  });
});

test('no cycles are no pass', async () => {
  await expect(runDesign(fourLoops.spec, { ...FAST, vectors: [] }, onNetlist)).rejects.toThrow('nothing was compared');
});

test('a trace never overwrites the vectors', async () => {
  const text = readFileSync(example('four_loops.csv'), 'utf8');
  const vectors = scratch({ 'v.csv': text })('v.csv');
  await expect(runDesign(fourLoops.spec, { ...FAST, vectors, trace: vectors }, onNetlist)).rejects.toThrow(
    'would destroy',
  );
  expect(readFileSync(vectors, 'utf8')).toBe(text);
});

test.each([
  [{ vectors: 'v.csv', cycles: 5 }, '--vectors or --cycles'],
  [{ vectors: 'v.csv', soak: true }, '--vectors or --soak'],
  [{ vectors: 'absent.csv' }, 'absent.csv'],
  [{ soak: true, trace: 't.csv' }, 'no trace'],
  [{ cycles: 0 }, 'at least 1'],
  [{ cycles: 1.5 }, 'whole number'],
  [{ seed: -1 }, 'whole number'],
  [{ duration: 0 }, 'above 0'],
])('%j is refused before anything is built', async (options, cause) => {
  const run = runDesign(fourLoops.spec, { ...options, board: 'no such board' }, onNetlist);
  await expect(run).rejects.toThrow(InputError);
  await expect(run).rejects.toThrow(cause);
});
