// What must hold on any board. It runs on the virtual one, unless MTROM_PORT names a real one's port.
// MTROM_BOARD, MTROM_BAUD and MTROM_PROGRAMMER then stand for the flags of `mtrom run`.
import { Duplex } from 'node:stream';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { attach } from '../../../harness/board/attach.js';
import { encodeFrame } from '../../../harness/board/link/frame.js';
import { Link } from '../../../harness/board/link/link.js';
import { Command, requestBody } from '../../../harness/board/link/protocol.js';
import { Rng } from '../../../harness/common/rng.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import type { Build } from '../../../harness/fpga/ice40/bitstream.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { formatRun } from '../../../harness/jobs/run/format.js';
import type { Verdict } from '../../../harness/jobs/run/result.js';
import { runDesign } from '../../../harness/jobs/run/run.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { noise, rubbish } from '../../../scripts/measure/campaigns/mishaps.js';
import { example, scratch } from '../../support/files.js';
import { FAST, FAULTY_RTL, fourLoops, seedFor, runOverLink } from '../../support/link.js';
import { ALL } from '../../support/tiers.js';

const { MTROM_PORT: port, MTROM_BOARD, MTROM_BAUD, MTROM_PROGRAMMER: programmer } = process.env;
const flags = port ? { board: MTROM_BOARD, baud: MTROM_BAUD ? Number(MTROM_BAUD) : undefined, port, programmer } : FAST;
const target = port ? 'serial' : 'virtual';
const where = port ? `the board at ${port}` : 'the virtual board';
/** A failure shows the whole report, with the rig's fault or the mismatch. */
const expectRun = (verdict: Verdict) => expect(verdict, formatRun(verdict));
const random = (cycles: number, seed = 1) => ({ kind: 'random', seed, cycles }) as const;

describe(`a good controller on ${where}`, () => {
  let build: Build;
  let link: Link;
  beforeAll(async () => {
    build = await buildDesign(fourLoops.spec, flags);
    ({ link } = await attach(build, flags));
  });
  afterAll(() => link?.close());

  test('reports its build', async () => {
    expect(await link.identify()).toBe(build.id);
  });

  test('gives the stored trace', async () => {
    const verdict = await runOverLink(specReference(fourLoops), link, {
      kind: 'vectors',
      file: example('four_loops.csv'),
    });
    expectRun(verdict).toMatchObject({ result: 'pass', target });
  });

  test('passes directed vectors, with their many resets', async () => {
    expectRun(await runOverLink(specReference(fourLoops), link, { kind: 'directed', seed: 1 })).toMatchObject({
      result: 'pass',
    });
  });

  test('takes a long stream without a retry', async () => {
    const verdict = await runOverLink(specReference(fourLoops), link, random(50_000));
    expectRun(verdict).toMatchObject({ result: 'pass', cycles: 50_000, retries: 0 });
  });

  test('passes a soak', async () => {
    const verdict = await runOverLink(specReference(fourLoops), link, { kind: 'soak', seed: 1, cycles: 500_000 });
    expectRun(verdict).toMatchObject({ result: 'pass', cycles: 500_000 });
  });

  test('shrugs off rubbish and half a command', async () => {
    const half = encodeFrame(requestBody(9, { command: Command.soak, count: 999 })).subarray(0, 6);
    link.connection.stream.write(Buffer.concat([Buffer.from('AT+GCAP\r\n'), rubbish(new Rng(1), 900), half]));
    expectRun(await runOverLink(specReference(fourLoops), link, random(2000))).toMatchObject({
      result: 'pass',
      cycles: 2000,
    });
  });

  test('is not confused by a run that was dropped with requests under way', async () => {
    function* dying() {
      yield* randomStimulus(fourLoops.spec.inputs.length, 2, 5000);
      throw new Error('killed');
    }
    await expect(runOverLink(specReference(fourLoops), link, { kind: 'given', stimulus: dying() })).rejects.toThrow(
      'killed',
    );
    expectRun(await runOverLink(specReference(fourLoops), link, random(2000))).toMatchObject({
      result: 'pass',
      cycles: 2000,
    });
  });

  test('passes 10,000 cycles with one byte in a thousand hit, and counts its retries', async () => {
    const { stream: clean } = link.connection;
    const [outward, inward] = [noise(new Rng(1), 0.001), noise(new Rng(2), 0.001)];
    const stream = new Duplex({
      read() {},
      write(bytes: Buffer, _, done) {
        clean.write(Buffer.from([...bytes].flatMap(outward)));
        done();
      },
    });
    clean.on('data', (bytes: Buffer) => stream.push(Buffer.from([...bytes].flatMap(inward))));
    const noisy = new Link({ ...link.connection, stream }, { baud: build.baud, timeout: 5 });
    const verdict = await runOverLink(specReference(fourLoops), noisy, random(10_000));
    expectRun(verdict).toMatchObject({ result: 'pass', cycles: 10_000 });
    expect(verdict.retries).toBeGreaterThan(10);
  });
});

describe.runIf(ALL || port)(`a faulty controller on ${where}`, () => {
  test.each([
    { soak: false, fault: 'cycle 37', cycle: 37 },
    { soak: true, fault: 'cycle 70001', cycle: 70_001 },
  ] as const)('is caught in $fault (soak: $soak)', async ({ soak, fault, cycle }) => {
    const rtl = scratch({ 'faulty.v': FAULTY_RTL })('faulty.v');
    const result = await runDesign(fourLoops.spec, { ...flags, rtl, soak, seed: seedFor(fault), cycles: 200_000 });
    expectRun(result).toMatchObject({
      result: 'mismatch',
      target,
      cycles: cycle + 1,
      mismatch: { cycle, resource: 'r3' },
    });
  });
});
