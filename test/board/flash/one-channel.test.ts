// The UPduino's FT232H has one channel, which programs it and is its UART.
import { beforeAll, expect, vi } from 'vitest';
import { backupNamedIn, buildFor, expectBytes, ownersData, rig, test } from './rig.js';

vi.setConfig({ testTimeout: 600_000 });

let builds;
beforeAll(async () => {
  builds = await Promise.all([undefined, 500_000].map((baud) => buildFor({ board: 'upduino', baud })));
});

const upduino = () => ({ builds, bridge: 'ft232h', product: 'UPduino v3.1', holding: ownersData() });

test('is known by its product string, and its flash comes back after two runs', async () => {
  const { board, run, restore } = await rig(upduino());
  const before = board.flash();
  const first = await run([]);
  expect(first.stdout).toMatch(/^PASS four_loops on upduino at \/dev\/ttyUSB1/);
  expect(first.stderr).toContain('Programming the board with openFPGALoader');
  expect(backupNamedIn(await run(['--baud', '500000']))).toBe(backupNamedIn(first));
  await restore();
  expectBytes(board.flash(), before);
  expect(board.sharedPort).toBe(false);
});

test('iceprog keeps the port, so the run asks for the board to be plugged in again', async () => {
  const { boards, tryRun, run, restore } = await rig({ builds }, upduino());
  const before = boards[1].flash();
  const flags = ['--board', 'upduino', '--programmer', 'iceprog'];
  const { code, stdout } = await tryRun([...flags, '--timeout', '1']);
  expect([code, stdout]).toEqual([3, expect.stringMatching(/did not come back.*Unplug the board, plug it in/)]);
  // Each command gets a new bus, as if the board had been.
  expect((await run(flags)).stderr).toContain('holds this build already');
  await restore(...flags);
  expectBytes(boards[1].flash(), before);
  expect(boards[0].boots).toBe(0);
});
