import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { VirtualBoard, openVirtualBoard } from '../../../harness/board/virtual/board.js';
import { scratch } from '../../support/files.js';
import { cell, flipFlop, lut, netlistFile, netlistOf } from './netlists.js';

const [RX, TX] = [2, 9];
const ECHO = [flipFlop(0x5555, { I0: RX, O: 8 }), lut(0x5555, { I0: 8, O: TX })];
const EVERY_BYTE = [...Array(256).keys()];

const design = (cells = ECHO, baud = 3e6) => ({
  netlistFile: netlistFile(netlistOf({ rx: [RX] }, { tx: [TX] }, cells)),
  clockHz: 12e6,
  baud,
});

const wait = ({ clock }, milliseconds: number) => new Promise((resolve) => clock.after(milliseconds, resolve));

/** What the host hears within that time of sending `bytes`. */
async function exchange(connection, bytes: number[], milliseconds = 30) {
  connection.stream.read(0);
  connection.stream.write(Buffer.from(bytes));
  await wait(connection, milliseconds);
  return [...(connection.stream.read() ?? [])];
}

test.each([
  [3e6, 0],
  [3e6, 0.02],
  [3e6, -0.02],
  [115_200, 0],
])('bytes go through the pins and back at %i baud, with the host clock off by %f', async (baud, clockError) => {
  const connection = await openVirtualBoard(design(ECHO, baud), { clockError });
  expect(connection.target).toBe('virtual');
  expect(await exchange(connection, EVERY_BYTE)).toEqual(EVERY_BYTE);
});

test.each([0, 0.02, -0.02])('a byte takes ten bits of a host clock that is off by %f', async (clockError) => {
  const connection = await openVirtualBoard(design(), { clockError, latencyMs: 0 });
  const heard = await exchange(connection, Array(4000).fill(0x55), 10);
  expect(Math.abs(heard.length - 3000 * (1 + clockError))).toBeLessThanOrEqual(1);
});

test('a reply is held for the latency', async () => {
  const connection = await openVirtualBoard(design(), { latencyMs: 16 });
  expect(await exchange(connection, [7], 16)).toEqual([]);
  expect(await exchange(connection, [], 0.01)).toEqual([7]);
});

test('each buffer holds 4 KiB and drops the rest', async () => {
  const board = await VirtualBoard.load(design());
  const connection = await board.connect({ latencyMs: 100 });
  await exchange(connection, Array(4100).fill(1));
  expect(board.dropped).toBe(4);
  expect(await exchange(connection, [2, 2], 100)).toEqual(Array(4096).fill(1));
  expect(board.dropped).toBe(6);
});

test('bytes can be dropped, doubled, damaged and made up', async () => {
  const board = await VirtualBoard.load(design());
  board.inject('toHost', Uint8Array.of(100));
  board.inject('toBoard', Uint8Array.of(1));
  const toBoard = (byte) => [[], [byte], [byte, byte]][byte];
  const connection = await board.connect({ toBoard, toHost: (byte) => [byte + 10] });
  expect(await exchange(connection, [0, 1, 2])).toEqual([100, 11, 11, 12, 12]);
});

test('board time stands still unless someone waits for it, and an idle day costs nothing', async () => {
  const connection = await openVirtualBoard(design());
  connection.clock.after(1, () => expect.unreachable())();
  await setTimeout(20);
  expect(connection.clock.now()).toBe(0);
  await wait(connection, 86_400_000);
  expect(connection.clock.now()).toBe(86_400_000);
});

test('a chip that counts in silence is not taken for idle, and lets the event loop turn', async () => {
  // A shift register with feedback, of period 2^17 - 1, pulls tx low where all its bits are 1.
  const bits = Array.from({ length: 17 }, (_, bit) => 20 + bit);
  const cells = [
    flipFlop(0x9999, { I0: bits[16], I1: bits[13], O: bits[0] }),
    ...bits.slice(1).map((wire) => flipFlop(0xaaaa, { I0: wire - 1, O: wire })),
    ...[0, 1, 2, 3].map((part) => {
      const [I0, I1, I2, I3] = bits.slice(4 * part);
      return lut(0x8000, { I0, I1, I2, I3, O: 40 + part });
    }),
    lut(0x7fff, { I0: 40, I1: 41, I2: 42, I3: 43, O: TX }),
  ];
  const connection = await openVirtualBoard(design(cells, 12e6));
  let timeAtFirstTurn;
  const heard = exchange(connection, [], (10 * (2 ** 17 - 1)) / 12e3 + 4);
  setImmediate(() => (timeAtFirstTurn = connection.clock.now()));
  expect(await heard).toEqual(Array(10).fill(0xff));
  expect(timeAtFirstTurn).toBeLessThan(10);
});

test('block RAM reads zero for 3 µs after each power-on', async () => {
  const rom = [lut(0xffff, { O: 3 }), cell('ICESTORM_RAM', { RCLK: 1, RE: 3, RDATA_0: TX }, { INIT_0: 1 })];
  const board = await VirtualBoard.load(design(rom, 1e6));
  const connection = await board.connect();
  // The line is low for three bits: the start bit and two more.
  expect(await exchange(connection, [])).toEqual([0b11111100]);
  board.powerCycle();
  expect(await exchange(connection, [])).toEqual([0b11111100]);
});

test('a new host finds what the last one left, unless the board was unplugged', async () => {
  const board = await VirtualBoard.load(design());
  const first = await board.connect();
  await expect(board.connect()).rejects.toThrow('in use');
  first.stream.write('a');
  await first.close();
  const second = await board.connect();
  expect(await exchange(second, [])).toEqual([97]);

  second.stream.resume().write('b');
  board.unplug();
  expect(await once(second.stream, 'close')).toMatchObject([{ disconnected: true }]);
  await second.close();
  expect(await exchange(await board.connect(), [99])).toEqual([99]);
});

test.each(['', '{}', '{"modules": {"top": {}}}'])('a damaged netlist is a fault of the rig: %s', async (text) => {
  const netlistFile = scratch({ 'routed.json': text })('routed.json');
  await expect(openVirtualBoard({ ...design(), netlistFile })).rejects.toMatchObject({
    exitCode: 3,
    message: expect.stringContaining('routed.json'),
  });
});
