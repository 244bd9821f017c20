import { PassThrough, Transform, type Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { BoardTarget } from '../../../harness/board/link/board-target.js';
import { wallClock } from '../../../harness/board/link/connection.js';
import { encodeFrame, readFrames } from '../../../harness/board/link/frame.js';
import { Link } from '../../../harness/board/link/link.js';
import { Command, requestBody } from '../../../harness/board/link/protocol.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { intoRun, schedule, type Line } from '../../../scripts/measure/campaigns/mishaps.js';
import { bench, fourLoops, runOverLink } from '../../support/link.js';

const random = (cycles: number) => ({ kind: 'random', seed: 1, cycles }) as const;
const { board, connect } = await bench();

/** A link to a board that has finished its power-on reset. */
async function greeted(line: Line = {}, options = {}) {
  board.unplug();
  const link = await connect(line, options);
  await link.identify();
  return link;
}

describe('on a sound line', () => {
  test('the wire is at least 85% full of control words, behind 4 ms of latency', async () => {
    const { cycles, boardSeconds } = await runOverLink(
      specReference(fourLoops),
      await greeted({ latencyMs: 4 }),
      random(30_000),
    );
    expect(cycles / boardSeconds).toBeGreaterThan(127_500);
  });

  test.each([-0.02, 0.02])('no byte is lost with the host %f off and 16 ms of latency', async (clockError) => {
    const verdict = await runOverLink(
      specReference(fourLoops),
      await greeted({ clockError, latencyMs: 16 }),
      random(10_000),
    );
    expect(verdict).toMatchObject({ result: 'pass', retries: 0 });
    expect(board.dropped).toBe(0);
  });

  test('a host that stops reading does not overflow the 4 KiB of the bridge', async () => {
    const verdict = await runOverLink(specReference(fourLoops), await greeted({ latencyMs: 60 }), random(10_000));
    expect(verdict.result).toBe('pass');
    expect(board.dropped).toBe(0);
  });

  test('a soak runs one cycle a clock', async () => {
    const verdict = await runOverLink(specReference(fourLoops), await greeted({ latencyMs: 0.1 }), {
      kind: 'soak',
      seed: 1,
      cycles: 1e6,
    });
    expect(verdict.cycles / verdict.boardSeconds / 12e6).toBeGreaterThan(0.98);
  });
});

describe.each(['toBoard', 'toHost'] as const)('one byte on its way %s', (direction) => {
  test.each([
    ['lost', () => []],
    ['doubled', (byte: number) => [byte, byte]],
    ['damaged', (byte: number) => [byte ^ 0x10]],
  ])('may be %s anywhere in a session', async (_, hit) => {
    const line: Line = { latencyMs: 0.1 };
    const link = await greeted(line);
    const stimulus = randomStimulus(fourLoops.spec.inputs.length, 1, 12);
    const simulator = new Simulator(fourLoops);
    const expected = [...stimulus].flat().map(({ inputs }) => simulator.step(inputs));
    for (let victim = 0, passed = 1; victim < passed; victim++) {
      passed = 0;
      line[direction] = (byte) => (passed++ === victim ? hit(byte) : [byte]);
      const actual = [];
      for await (const { words } of new BoardTarget(link, portsOf(fourLoops.spec)).play(stimulus))
        actual.push(...words);
      expect(actual).toEqual(expected);
    }
    expect(link.statistics.retries).toBeGreaterThan(25);
  });
});

test('a request that arrives twice is carried out once', async () => {
  let frame: number[] = [];
  const toBoard = (byte: number) => {
    frame.push(byte);
    const again = byte === 0x0a ? frame : [];
    if (byte === 0x0a) frame = [];
    return [byte, ...again];
  };
  expect(await runOverLink(specReference(fourLoops), await greeted({ toBoard }), random(3000))).toMatchObject({
    result: 'pass',
  });
});

test('a flood of requests overfills the queue and does no harm', async () => {
  const link = await greeted();
  const flood = Array.from({ length: 60 }, (_, number) =>
    encodeFrame(
      requestBody(number, number === 0 ? { command: Command.hello } : { command: Command.soak, count: 9000 }),
    ),
  );
  board.inject('toBoard', Buffer.concat(flood));
  expect(await runOverLink(specReference(fourLoops), link, random(500))).toMatchObject({ result: 'pass' });
});

describe('in mid-run', () => {
  test.each([
    ['reset', /was reset in mid-run/],
    ['unplug', /disconnected.*unplugged/],
    ['silence', /fell silent for 1 s/],
    ['deafness', /fell silent for 1 s/],
    ['endless line', /endless line/],
  ] as const)('%s is an error within the timeout, with its cause and the cycles so far', async (disaster, cause) => {
    const line: Line = {};
    const link = await greeted(line);
    const callOff = schedule(disaster, 30, board, line);
    const verdict = await runOverLink(specReference(fourLoops), link, random(100_000)).finally(callOff);
    expect(verdict).toMatchObject({ result: 'error', error: expect.stringMatching(cause) });
    expect(verdict.cycles).toBeGreaterThan(2000);
    expect(verdict.cycles).toBeLessThan(8000);
    expect(verdict.boardSeconds).toBeLessThan(1.06);
  });

  test('a hopeless line is called noisy', async () => {
    const line: Line = {};
    const link = await greeted(line);
    board.clock.after(30, () => (line.toHost = (byte) => [byte === 0x0a ? byte : byte ^ 1]));
    expect((await runOverLink(specReference(fourLoops), link, random(100_000))).error).toMatch(
      /too noisy at 3000000 baud/,
    );
  });

  test("another host's hello is an error, never a mismatch", async () => {
    const link = await greeted();
    const hello = encodeFrame(requestBody(77, { command: Command.hello, replyBytes: 11 }));
    board.clock.after(30, () => board.inject('toBoard', hello));
    const verdict = await runOverLink(specReference(fourLoops), link, random(100_000));
    expect(verdict).toMatchObject({ result: 'error', error: expect.stringMatching(/Another program took over/) });
  });

  test('an interruption keeps the cycles so far, and is no pass', async () => {
    const interrupt = new AbortController();
    const { signal } = interrupt;
    const line: Line = {};
    const link = await greeted(line, { signal });
    intoRun(30, board, line, () => interrupt.abort());
    const verdict = await runOverLink(
      specReference(fourLoops),
      link,
      { kind: 'soak', seed: 1, seconds: 3600 },
      { signal },
    );
    expect(verdict).toMatchObject({ result: 'error', error: 'The run was interrupted.' });
    expect(verdict.cycles).toBeGreaterThan(0);
  });
});

describe('what is not our board', () => {
  const linkTo = (stream: Duplex, timeout = 0.2) =>
    new Link(
      { target: 'serial', name: 'COM9', stream, clock: wallClock, close: async () => {} },
      { baud: 1e6, timeout },
    );
  const answering = (answer: string) => new Transform({ transform: (_, __, done) => done(null, answer) });

  /** Welcomes every hello with the next of `builds`. */
  function welcoming(version: number, builds: number[]) {
    const requests = new PassThrough();
    const stream = new Transform({ transform: (bytes, _, done) => requests.write(bytes, done) });
    let [last, build] = ['', 0];
    readFrames(requests, {
      onFrame(body) {
        if (body.toString('hex') !== last) [last, build] = [body.toString('hex'), builds.shift()!];
        stream.push(encodeFrame(Uint8Array.of(body[0], 0x81, body[3], body[4], version, build, 0, 0, 0, 0, 0, 0, 0)));
      },
      onDamage() {},
    });
    return stream;
  }

  test.each([
    ['nothing', () => answering(''), /COM9 was silent for 0.2 s.*interface B/],
    ['a loop-back', () => new PassThrough(), /COM9 echoes what it is sent/],
    ['other firmware', () => answering('ERROR\r\n'), /no answer.*another design.*1000000 baud/],
  ])('%s is named', async (_, stream, cause) => {
    await expect(linkTo(stream()).identify()).rejects.toThrow(cause);
  });

  test('a host that was busy reads its port before it asks again', async () => {
    const board = welcoming(1, [1]);
    const timers: (() => void)[] = [];
    let now = 0;
    const clock = { now: () => now, after: (_: number, wake: () => void) => (timers.push(wake), () => {}) };
    const connection = { target: 'serial', name: 'COM9', stream: board, clock, close: async () => {} } as const;
    const link = new Link(connection, { baud: 1e6, timeout: 5 });
    board.cork();
    const identity = link.identify();
    now = 900;
    timers[0]();
    await setImmediate();
    board.uncork();
    expect([await identity, link.statistics.retries]).toEqual(['0000000000000001', 0]);
  });

  test('another version of the protocol is refused', async () => {
    await expect(linkTo(welcoming(2, [1]), 60).identify()).rejects.toThrow(/version 2 of mtrom's protocol, not 1/);
  });

  test('a board that was programmed between two stimuli is not compared', async () => {
    const link = linkTo(welcoming(1, [0xaa, 0xbb]), 60);
    await link.identify();
    const error = 'COM9 held build 00000000000000aa, and now holds 00000000000000bb.';
    expect(await runOverLink(specReference(fourLoops), link, random(10))).toMatchObject({
      result: 'error',
      cycles: 0,
      error,
    });
  });
});
